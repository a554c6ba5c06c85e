<script setup lang="ts">
import { computed } from 'vue'
import { profileImageChart } from '../measure/measure-charts.js'
import { whyNotComparable } from './run-record.js'
import { comparisonCharts, runLabel, X_MEASURES } from '../charts/series.js'
import { useImageStore } from '../viewer/image-store.js'
import { MOST_RUNS, useRunsStore } from './runs-store.js'
import { useViewStore } from '../viewer/view-store.js'
import { panesFor } from '../viewer/scene.js'
import ColourBar from '../viewer/colour-bar.vue'
import CommandButton from '../shell/command-button.vue'
import LineChart from '../charts/line-chart.vue'
import RunCard from './run-card.vue'

const runs = useRunsStore()
const view = useViewStore()
const image = useImageStore()

const shown = computed(() =>
  runs.all.slice(runs.work ? -MOST_RUNS : 0).map((run) => ({ run, unlike: whyNotComparable(run, runs.selected!) })),
)
const comparable = computed(() => shown.value.filter(({ unlike }) => !unlike).map(({ run }) => run))
const charts = computed(() => comparisonCharts(comparable.value, view.against))
const profiles = computed(() => {
  if (!image.scene || panesFor(image.scene.slices.grid, null).length > 0) return null
  const curves = shown.value.flatMap(({ run }) => {
    const slices = image.slicesOf(run)
    return slices ? { label: runLabel(run), colour: run.colour, slices } : []
  })
  return profileImageChart(curves, image.unit)
})
</script>

<template>
  <div v-if="shown.length > 0" class="compare">
    <section class="card runs" aria-label="Runs">
      <div class="cards">
        <RunCard v-for="{ run, unlike } in shown" :key="run.id" :run="run" :unlike="unlike" />
      </div>
      <LineChart v-if="profiles" class="profiles" hide-key :spec="profiles" />
      <ColourBar v-else-if="image.scene" class="bar" :range="image.scene.range" />
    </section>
    <div class="card charts">
      <div class="row">
        <label for="against">Against</label>
        <select id="against" v-model="view.against">
          <option v-for="(label, measure) in X_MEASURES" :key="measure" :value="measure">{{ label }}</option>
        </select>
        <p class="help">
          {{
            comparable.length < shown.length
              ? `Only the runs that minimise the same objective as ${runLabel(runs.selected!)} are charted. Select another to see its group.`
              : 'These runs minimise one objective. A pass is the fairest measure of their work.'
          }}
        </p>
      </div>
      <LineChart v-for="spec in charts" :key="spec.title" hide-key :spec="spec" />
    </div>
  </div>
  <div v-else class="card empty">
    <p class="muted">Up to {{ MOST_RUNS }} runs on this scan appear here, side by side and on shared charts.</p>
    <CommandButton command="compare">Compare p = 1, 1.5, 2, switching, MLEM and OSEM</CommandButton>
  </div>
</template>

<style scoped>
.compare {
  display: grid;
  grid-template: minmax(0, 6fr) minmax(0, 7fr) / minmax(0, 1fr);
  gap: 8px;
}
.runs {
  display: flex;
  flex-direction: column;
  gap: 4px;
  padding: 6px 8px;
}
.cards {
  display: flex;
  flex: 1;
  justify-content: center;
  gap: 4px;
  min-height: 0;
}
.cards:has(+ .profiles) {
  flex: none;
}
.profiles {
  flex: 1;
}
.bar {
  align-self: center;
  width: 520px;
}
.charts {
  display: grid;
  grid-template: auto minmax(0, 1fr) / repeat(2, minmax(0, 1fr));
  gap: 2px 20px;
  padding: 8px 14px 4px;
}
.charts > .row {
  grid-column: 1 / -1;
}
.empty {
  display: grid;
  place-content: center;
  justify-items: center;
  gap: 12px;
}
</style>

<script setup lang="ts">
import { computed } from 'vue'
import { profileImageChart } from '../measure/measure-charts.js'
import { whyNotComparable } from './run-record.js'
import { comparisonChart, runLabel, X_MEASURES, Y_MEASURES } from '../charts/series.js'
import { useImageStore } from '../viewer/image-store.js'
import { useRunsStore } from './runs-store.js'
import { useViewStore } from '../viewer/view-store.js'
import { panesFor } from '../panes/scene.js'
import ColourBar from '../viewer/colour-bar.vue'
import CommandButton from '../shell/command-button.vue'
import LineChart from '../charts/line-chart.vue'
import RunCard from './run-card.vue'
import RunTable from './run-table.vue'

const runs = useRunsStore()
const view = useViewStore()
const image = useImageStore()

/** Each run's estimated error is from its own converged image, so those of any runs can share a chart. */
const shown = computed(() =>
  runs.all
    .filter(({ isShown }) => isShown)
    .map((run) => ({ run, unlike: view.charted === 'Estimated error' ? null : whyNotComparable(run, runs.selected!) })),
)
const comparable = computed(() => shown.value.filter(({ unlike }) => !unlike).map(({ run }) => run))
const caveats = computed(() => {
  const all = shown.value.filter(({ run }) => run.result).map(({ run }) => ({ run, text: image.caveatOn(run) }))
  return [...new Set(all.map(({ text }) => text))].filter(Boolean).map((text) => {
    const ids = all.filter((other) => other.text === text).map(({ run }) => `#${run.id}`)
    return ids.length < all.length ? `${ids.join(', ')}: ${text}` : text
  })
})
const chart = computed(() => comparisonChart(comparable.value, view.charted, view.against))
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
  <div v-if="runs.all.length > 0" class="compare">
    <section class="card runs" aria-label="Runs">
      <div class="cards">
        <RunCard v-for="{ run, unlike } in shown" :key="run.id" :run="run" :unlike="unlike" />
      </div>
      <p v-if="caveats.length > 0" class="caveat" role="note">{{ caveats.join(' ') }}</p>
      <LineChart v-if="profiles" class="profiles" hide-key :spec="profiles" />
      <ColourBar v-else-if="image.scene" class="bar" :scene="image.scene" />
    </section>
    <RunTable />
    <div class="card charts">
      <div class="row">
        <label for="charted">Chart</label>
        <select id="charted" v-model="view.charted">
          <option v-for="(_, title) in Y_MEASURES" :key="title">{{ title }}</option>
        </select>
        <label for="against">Against</label>
        <select id="against" v-model="view.against">
          <option v-for="(label, measure) in X_MEASURES" :key="measure" :value="measure">{{ label }}</option>
        </select>
      </div>
      <LineChart hide-key :spec="chart" />
      <p v-if="comparable.length < shown.length" class="help">
        Only runs with the same objective as #{{ runs.selected!.id }} are charted.
      </p>
    </div>
  </div>
  <div v-else class="card blank">
    <p class="muted">The runs on this scan appear here: in a table, side by side, and on a shared chart.</p>
    <CommandButton command="compare">Compare UIGM’s four policies with filtered OSEM</CommandButton>
  </div>
</template>

<style scoped>
.compare {
  display: grid;
  grid-template: minmax(0, 1fr) minmax(0, 1fr) / minmax(0, 6fr) minmax(0, 5fr);
  gap: 8px;
}
.runs {
  grid-column: 1 / -1;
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
.cards:has(~ .profiles) {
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
  grid-template: auto minmax(0, 1fr) auto / minmax(0, 1fr);
  gap: 2px 20px;
  padding: 8px 14px 4px;
}
.charts select {
  min-width: 0;
  height: 24px;
}
</style>

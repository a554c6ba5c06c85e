<script setup lang="ts">
import { computed } from 'vue'
import { formatNumber } from '../controls/format.js'
import { experimentCharts } from '../charts/series.js'
import { useExportsStore } from './exports-store.js'
import { useRunsStore } from './runs-store.js'
import CommandButton from '../shell/command-button.vue'
import LineChart from '../charts/line-chart.vue'

const runs = useRunsStore()
const exports = useExportsStore()
const charts = computed(() => (runs.experiment ? experimentCharts(runs.experiment) : []))

const about = computed(() => {
  if (!runs.experiment)
    return 'Four policies under three levels of oracle error, on a random Poisson problem. It needs no scan.'
  const { rows, columns, epsilon, seeds, seconds } = runs.experiment
  const repeats = seeds > 1 ? ` Each curve is the median of ${seeds} runs.` : ''
  return `A random ${rows} × ${columns} Poisson problem with ε = ${formatNumber(epsilon)}.${repeats} The runs took ${seconds.toFixed(0)} s.`
})
</script>

<template>
  <section class="experiment" aria-label="Experiment">
    <div class="card row">
      <div class="grow">
        <h2>The paper’s experiment</h2>
        <p class="muted">{{ about }}</p>
      </div>
      <template v-if="runs.work?.kind === 'experiment'">
        <progress aria-label="Progress" :value="runs.work.fraction" />
        <CommandButton command="stop">Stop</CommandButton>
      </template>
      <CommandButton v-else class="primary" command="experiment">Run the experiment</CommandButton>
      <button :disabled="!runs.experiment || exports.busy" @click="exports.saveExperiment">
        Export figures and data…
      </button>
    </div>
    <p v-if="!runs.experiment" class="card blank muted">
      The paper’s three figures appear here when the runs have ended, each with whether its finding held.
    </p>
    <div v-for="({ name, finding }, index) in runs.experiment?.levels" :key="name" class="card figure">
      <LineChart :spec="charts[index]" />
      <div>
        <p>
          <strong>{{ finding.holds ? 'Shown' : 'Not shown' }}:</strong> {{ finding.claim }}
        </p>
        <p class="help">{{ finding.evidence }}</p>
      </div>
    </div>
  </section>
</template>

<style scoped>
.experiment {
  display: grid;
  grid-template: auto minmax(0, 1fr) / repeat(3, minmax(0, 1fr));
  gap: 8px;
}
.card.row,
.blank {
  grid-column: 1 / -1;
}
progress {
  width: 220px;
}
.figure {
  display: grid;
  grid-template: minmax(0, 1fr) 124px / minmax(0, 1fr);
  gap: 6px;
}
</style>

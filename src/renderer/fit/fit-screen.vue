<script setup lang="ts">
import { computed, shallowRef, watch } from 'vue'
import type { Outcome } from '../../ipc/channels.js'
import { verdictOn } from '../../workflows/checks/shown-verdict.js'
import type { DataFit } from '../../workflows/run/data-fit.js'
import { bridge } from '../shell/bridge.js'
import { fitChart } from '../measure/measure-charts.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useScanStore } from '../scan/scan-store.js'
import { useFilterStore } from '../viewer/filter-store.js'
import LineChart from '../charts/line-chart.vue'
import SinogramBrowser from './sinogram-browser.vue'
import TabList from '../controls/tab-list.vue'

const runs = useRunsStore()
const filter = useFilterStore()
const scan = useScanStore()
/** A list's profiles leave out the randoms and the scatter. */
const summed = computed(() => (scan.opened?.kind === 'list' ? 'true counts' : 'counts'))
const page = shallowRef<'Profiles' | 'Sinograms'>('Profiles')
const answer = shallowRef<Outcome<DataFit> | null>(null)
const fitted = computed(() => (runs.selected?.result && !runs.selected.dynamic && !runs.work ? runs.selected : null))
const fit = computed(() => (answer.value?.ok ? answer.value.value : null))
const verdict = computed(() => fitted.value && verdictOn(fitted.value.result!.report, filter.volumeOf(fitted.value)))
const charts = computed(() => fit.value?.profiles.map(fitChart))
const counted = (counts: number): string => Math.round(counts).toLocaleString('en')

const excuse = computed(() => {
  if (answer.value && !answer.value.ok) return answer.value.message
  if (fitted.value) return 'Projecting the image…'
  return runs.selected?.dynamic
    ? 'The data fit is for runs on the whole scan, not on frames.'
    : 'When a run has ended, the counts that its image explains are drawn here against those measured.'
})

watch(
  fitted,
  async (run) => {
    answer.value = null
    const outcome = run && (await bridge.request('run:fit', { runId: run.id }))
    if (run === fitted.value) answer.value = outcome
  },
  { immediate: true },
)
</script>

<template>
  <section class="card fit" aria-label="Data fit">
    <p v-if="verdict" class="verdict" :class="verdict.grade" role="note">
      <strong>{{ verdict.headline }}</strong>
      {{ verdict.text }}
    </p>
    <template v-if="fit">
      <div class="row">
        <TabList v-if="fit.sinograms" v-model="page" :names="['Profiles', 'Sinograms']" label="Views of the fit" />
        <p class="grow totals">
          Measured: <b>{{ counted(fit.measuredCounts) }}</b> {{ summed }}. Modelled, without the viewer’s filter:
          <b>{{ counted(fit.modelledCounts) }}</b>.
        </p>
      </div>
      <SinogramBrowser v-if="fit.sinograms && page === 'Sinograms'" class="sinograms" :sinograms="fit.sinograms" />
      <template v-else>
        <p v-for="note in fit.notes" :key="note" class="muted">{{ note }}</p>
        <div class="charts">
          <LineChart v-for="spec in charts" :key="spec.title" :spec="spec" />
        </div>
      </template>
    </template>
    <p v-else class="muted excuse">{{ excuse }}</p>
  </section>
</template>

<style scoped>
.fit {
  display: flex;
  flex-direction: column;
}
.charts {
  display: grid;
  flex: 1;
  grid-template-columns: repeat(auto-fit, minmax(45%, 1fr));
  grid-auto-rows: minmax(0, 1fr);
  gap: 4px 20px;
  min-height: 0;
  margin-top: 8px;
}
.verdict {
  padding: 4px 10px;
  border-radius: 5px;
  background: var(--warning-wash);
  color: var(--warning);
}
.good {
  background: var(--accent-wash);
  color: var(--text);
}
.poor {
  background: var(--error-wash);
  color: var(--error);
}
.totals {
  text-align: right;
}
.sinograms {
  flex: 1;
  min-height: 0;
}
.excuse {
  margin: auto;
}
</style>

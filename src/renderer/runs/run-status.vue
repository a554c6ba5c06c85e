<script setup lang="ts">
import { computed } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { endingOf, percentOf } from '../../workflows/run/report.js'
import { applies, FIELDS, formatValue } from '../settings/fields.js'
import { areSameFiles } from './run-record.js'
import { runLabel } from '../charts/series.js'
import { useRunsStore } from './runs-store.js'
import { useScanStore } from '../scan/scan-store.js'
import CommandButton from '../shell/command-button.vue'

const props = defineProps<{ opened: OpenedScan }>()

const scan = useScanStore()
const runs = useRunsStore()
const report = computed(() => runs.selected?.result?.report)

const state = computed(() => {
  const { work, selected } = runs
  if (scan.activity) return `${scan.activity}…`
  if (work?.stopping) return 'Stopping…'
  if (work?.kind === 'experiment') return 'Running the experiment…'
  if (work?.kind === 'calibration') return 'Calibrating…'
  if (work?.kind === 'queue') return 'Working through the queue…'
  if (!selected) return scan.canRun ? 'Ready to reconstruct.' : 'Not ready to reconstruct: see the note at the left.'
  if (!report.value) return `${selected.stage}…`
  if (work) return 'Other runs are under way…'
  if (!areSameFiles(selected.files, props.opened.files)) return 'The files have changed since this image was made.'
  if (selected.history.length === 0) return 'This frame has no counts.'
  return `The run ended because ${endingOf(report.value)}.`
})

const figures = computed(() => {
  const history = runs.selected?.history ?? []
  const last = history.at(-1)
  if (!last) return []
  const { passes, seconds, estimatedError } = report.value ?? last
  const scatter = report.value?.scatterFraction
  return [
    ['Iteration', String(last.iteration)],
    ['Passes', passes.toFixed(1)],
    ['Time', `${seconds.toFixed(1)} s`],
    ['Estimated error', estimatedError == null ? 'not known' : percentOf(estimatedError)],
    ...(scatter == null ? [] : [['Scatter fraction', `${(100 * scatter).toFixed(0)}%`]]),
  ]
})

/** The settings that were left to the engine, with the values that it took. */
const chosen = computed(() => {
  if (!report.value || !runs.selected) return ''
  const { settings } = report.value
  const { asked } = runs.selected
  return (
    FIELDS.filter(
      ({ key, fixedDefault }) =>
        (asked[key] ?? fixedDefault) === undefined && settings[key] !== undefined && applies(key, settings),
    )
      // The list of corrections says what became of the scatter, and one subset is all the data.
      .filter(({ key }) => key !== 'scatter' && !(key === 'subsets' && settings.subsets === 1))
      .map(({ key, label }) => `${label}: ${formatValue(settings[key])}`.replaceAll(' ', '\u00a0'))
      .join(' · ')
  )
})
</script>

<template>
  <section class="card status" aria-label="Run">
    <div class="row">
      <select
        v-if="runs.all.length > 1"
        aria-label="Run on show"
        :value="runs.selected?.id"
        @change="runs.selectedId = Number(($event.target as HTMLSelectElement).value)"
      >
        <option v-for="run in runs.all" :key="run.id" :value="run.id">{{ runLabel(run) }}</option>
      </select>
      <p class="state one-line" aria-live="polite" :title="state">{{ state }}</p>
      <CommandButton v-if="report" class="quiet" command="commandLine">Command…</CommandButton>
    </div>
    <progress aria-label="Progress" :value="runs.work?.fraction ?? (report ? 1 : 0)" />
    <dl>
      <div v-for="[label, value] in figures" :key="label">
        <dt class="muted">{{ label }}</dt>
        <dd>{{ value }}</dd>
      </div>
    </dl>
    <p class="chosen muted" :title="chosen">{{ chosen && `Chosen automatically — ${chosen}` }}</p>
  </section>
</template>

<style scoped>
.status {
  display: grid;
  grid-template-columns: minmax(0, 1fr) auto;
  align-items: center;
  gap: 0 16px;
  padding: 6px 12px 4px;
}
.row {
  height: 24px;
}
select {
  flex: none;
  max-width: clamp(160px, 30vw - 220px, 360px);
  height: 24px;
  padding: 0 2px;
  text-overflow: ellipsis;
}
.state,
dd {
  font-weight: 600;
}
dl,
dl > div {
  display: flex;
  gap: 5px;
}
dl {
  gap: 12px;
  min-height: 1lh;
  font-size: 12px;
}
progress {
  width: 100%;
}
.row,
.chosen {
  grid-column: 1 / -1;
  width: 100%;
}
.chosen {
  height: 2lh;
  overflow: hidden;
  line-height: 1.25;
  font-size: 11.5px;
}
</style>

<script setup lang="ts">
import { computed } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { STOP_REASONS } from '../../study/report.js'
import { applies, FIELDS, formatValue } from '../lib/fields.js'
import { formatNumber } from '../lib/format.js'
import { useRunStore } from '../stores/run.js'
import { useScanStore } from '../stores/scan.js'

const props = defineProps<{ opened: OpenedScan }>()

const scan = useScanStore()
const run = useRunStore()

const state = computed(() => {
  if (scan.activity) return `${scan.activity}…`
  if (run.live) return `${run.live.stopping ? 'Stopping' : run.live.stage}…`
  if (!run.result) return 'Ready to reconstruct.'
  if (run.finished?.files !== props.opened.files) return 'The files have changed since this image was made.'
  return `The run ended because ${STOP_REASONS[run.result.report.stopReason]}.`
})

const figures = computed(() => {
  const last = run.history.at(-1)
  if (!last) return []
  const { passes, seconds, certifiedGap } = run.result?.report ?? last
  const gap = certifiedGap ?? run.history.findLast((row) => row.certifiedGap !== null)?.certifiedGap
  return [
    ['Iteration', String(last.iteration)],
    ['Passes', passes.toFixed(1)],
    ['Time', `${seconds.toFixed(1)} s`],
    ['Certified gap', typeof gap === 'number' ? formatNumber(gap) : 'none yet'],
  ]
})

/** The settings that were left to the engine, with the values that it took. */
const chosen = computed(() => {
  if (!run.result || !run.finished) return ''
  const { settings } = run.result.report
  const { asked } = run.finished
  return FIELDS.filter(({ key }) => asked[key] === undefined && settings[key] !== undefined && applies(key, settings))
    .map(({ key, label }) => `${label}: ${formatValue(settings[key])}`.replaceAll(' ', '\u00a0'))
    .join(' · ')
})
</script>

<template>
  <section class="card status" aria-label="Run">
    <p class="state one-line" aria-live="polite">{{ state }}</p>
    <dl>
      <div v-for="[label, value] in figures" :key="label">
        <dt class="muted">{{ label }}</dt>
        <dd>{{ value }}</dd>
      </div>
    </dl>
    <progress aria-label="Progress" :value="run.live?.fraction ?? (run.result ? 1 : 0)" />
    <p class="chosen muted">{{ chosen && `Chosen automatically — ${chosen}` }}</p>
  </section>
</template>

<style scoped>
.status {
  display: grid;
  grid-template-columns: minmax(0, 1fr) auto;
  gap: 6px 16px;
  padding-bottom: 6px;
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
  gap: 16px;
}
progress,
.chosen {
  grid-column: 1 / -1;
  width: 100%;
}
.chosen {
  min-height: 17px;
  font-size: 12px;
}
</style>

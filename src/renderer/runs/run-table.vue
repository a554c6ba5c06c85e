<script setup lang="ts">
import { percentOf } from '../../workflows/run/report.js'
import { colourVariable } from '../charts/chart-spec.js'
import { runLabel } from '../charts/series.js'
import type { RunRecord } from './run-record.js'
import { useRunsStore } from './runs-store.js'

const runs = useRunsStore()
const control = (event: Event): HTMLInputElement => event.target as HTMLInputElement

function figuresOf({ result, history }: RunRecord): string[] {
  const { passes, seconds, estimatedError } = result?.report ?? history.at(-1) ?? {}
  return [passes?.toFixed(1), seconds?.toFixed(1), estimatedError == null ? '' : percentOf(estimatedError)].map(
    (text) => text || '–',
  )
}

function colourOf(run: RunRecord): string {
  return run.isShown ? `var(${colourVariable(run.colour)})` : 'transparent'
}
</script>

<template>
  <section class="card" aria-label="Table of runs">
    <table>
      <thead>
        <tr>
          <th>Show</th>
          <th class="left">Run</th>
          <th class="left name">Name</th>
          <th>Passes</th>
          <th>Seconds</th>
          <th title="The estimated distance to the converged image">Est. error</th>
          <td />
        </tr>
      </thead>
      <tbody>
        <tr v-for="run in runs.all" :key="run.id">
          <td>
            <input
              type="checkbox"
              :aria-label="`Show #${run.id}`"
              :checked="run.isShown"
              @change="runs.show(run.id, control($event).checked)"
            />
          </td>
          <th scope="row" class="left">
            <button
              class="quiet swatch"
              :style="{ '--colour': colourOf(run) }"
              :aria-pressed="run.id === runs.selected?.id"
              @click="runs.selectedId = run.id"
            >
              #{{ run.id }}
            </button>
          </th>
          <td>
            <input
              type="text"
              maxlength="120"
              :aria-label="`Name of #${run.id}`"
              :title="run.name"
              :disabled="!!runs.work"
              :value="run.name"
              @change="runs.rename(run.id, control($event).value)"
            />
          </td>
          <td v-for="(figure, index) in figuresOf(run)" :key="index">{{ figure }}</td>
          <td>
            <button
              class="quiet"
              :aria-label="`Remove ${runLabel(run)}`"
              title="Remove it. Undo brings it back."
              :disabled="!run.result"
              @click="runs.remove(run)"
            >
              ×
            </button>
          </td>
        </tr>
      </tbody>
    </table>
  </section>
</template>

<style scoped>
section {
  padding: 0 6px 4px 10px;
  overflow-y: auto;
}
thead > tr > * {
  position: sticky;
  top: 0;
  padding-top: 8px;
  border-bottom: 1px solid var(--border);
  background: var(--surface);
  white-space: nowrap;
}
th,
td {
  padding: 1px 0 1px 6px;
}
.left {
  text-align: left;
}
.name {
  width: 100%;
  padding-left: 11px;
}
input[type='text'] {
  width: 100%;
  height: 24px;
  padding: 0 4px;
  text-overflow: ellipsis;
}
input[type='text']:not(:hover, :focus) {
  border-color: transparent;
}
input[type='checkbox'] {
  vertical-align: middle;
}
.swatch::before {
  width: 10px;
}
</style>

<script setup lang="ts">
import { computed, ref } from 'vue'
import type { FitSinograms } from '../../workflows/checks/fit-sinograms.js'
import { formatMm, formatNumber } from '../controls/format.js'
import type { Drawing } from '../controls/use-canvas.js'
import { drawSinogram } from '../scan/draw-scanner.js'
import { activityRange } from '../panes/auto-range.js'
import DrawnFigure from '../controls/drawn-figure.vue'

const props = defineProps<{ sinograms: FitSinograms }>()

/** In standard deviations of the counts' noise. */
const RESIDUAL_RANGE = { low: -5, high: 5 }

const isSummed = ref(true)
const slab = ref(props.sinograms.heightsMm.length >> 1)

function onShow(counts: Float32Array): Float32Array {
  const length = props.sinograms.angles * props.sinograms.offsets
  if (!isSummed.value) return counts.subarray(slab.value * length, (slab.value + 1) * length)
  const sums = new Float32Array(length)
  for (let at = 0; at < counts.length; at++) sums[at % length] += counts[at]
  return sums
}

const figures = computed(() => {
  const { counts, isRandoms } = props.sinograms
  const [measured, modelled, given, scatter] = [counts.measured, counts.modelled, counts.given, counts.scatter].map(
    onShow,
  )
  const shared = activityRange([measured])
  const figureOf = (
    title: string,
    values: Float32Array,
    range = activityRange([values]),
  ): { title: string; note: string; draw: Drawing } => {
    const total = Math.round(values.reduce((sum, value) => sum + value, 0))
    const note =
      total > 0 ? `${total.toLocaleString('en')} counts. Black is ${formatNumber(range.high)}.` : 'None in this model.'
    return { title, note, draw: drawSinogram({ ...props.sinograms, values }, 'Inverted grey', range) }
  }
  const values = measured.map((counts, at) => (counts - modelled[at]) / Math.sqrt(Math.max(1, modelled[at])))
  return [
    figureOf('Measured', measured, shared),
    figureOf('Model', modelled, shared),
    {
      title: 'Residual',
      note: 'Red is 5 SD above the model, and blue 5 below.',
      draw: drawSinogram({ ...props.sinograms, values }, 'Difference', RESIDUAL_RANGE),
    },
    figureOf(isRandoms ? 'Randoms' : 'Supplied background', given),
    figureOf('Estimated scatter', scatter),
  ]
})
</script>

<template>
  <div class="browser">
    <DrawnFigure v-for="figure in figures" :key="figure.title" v-bind="figure" />
    <div class="controls">
      <label class="row"><input v-model="isSummed" type="checkbox" /> Sum all planes</label>
      <input
        v-model.number="slab"
        type="range"
        aria-label="Plane"
        :max="sinograms.heightsMm.length - 1"
        @input="isSummed = false"
      />
      <p v-if="!isSummed">z = {{ formatMm(sinograms.heightsMm[slab]) }} mm</p>
      <p class="help">
        A sound model leaves a residual of even noise. Bands point to a wrong μ map or scatter, and diagonal lines to
        crystals that need a normalisation.
      </p>
    </div>
  </div>
</template>

<style scoped>
.browser {
  display: grid;
  grid-template: repeat(2, minmax(0, 1fr)) / repeat(3, minmax(0, 1fr));
}
.browser > figure {
  grid-template-rows: auto minmax(0, 1fr) auto;
  gap: 0;
  padding: 4px 0 0;
  border: 0;
}
.controls {
  display: grid;
  align-content: center;
  gap: 8px;
  padding: 0 14px 0 50px;
}
</style>

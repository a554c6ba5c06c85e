<script setup lang="ts">
import { Chart } from 'chart.js'
import { computed, onUnmounted, useTemplateRef, watchPostEffect } from 'vue'
import { chartConfiguration, chartPicture, marksPlugin } from './chart-config.js'
import { colourVariable, drawnPoints, type ChartSpec } from './chart-spec.js'
import { useExportsStore } from '../runs/exports-store.js'

const props = defineProps<{ spec: ChartSpec; hideKey?: boolean }>()

const exports = useExportsStore()
const canvas = useTemplateRef('canvas')
const pointCount = computed(() => props.spec.series.flatMap((series) => drawnPoints(props.spec, series)).length)
const description = computed(() => {
  const { title, x, series, marks = [] } = props.spec
  const parts = [`${title} chart`, `${pointCount.value} points of ${series.map(({ label }) => label).join(', ')}`]
  return [...parts, `against ${x.label}`, ...marks.map(({ label }) => label)].join('; ')
})
let chart: Chart<'line'> | undefined

watchPostEffect(() => {
  if (!canvas.value) return
  const configuration = chartConfiguration(props.spec)
  if (chart) Object.assign(chart, configuration).update()
  else chart = new Chart(canvas.value, { type: 'line', ...configuration, plugins: [marksPlugin(() => props.spec)] })
})
onUnmounted(() => chart?.destroy())
</script>

<template>
  <section class="chart" :aria-label="spec.title">
    <div class="row">
      <h2 class="grow">{{ spec.title }}</h2>
      <button
        class="quiet"
        :aria-label="`Export the ${spec.title} chart as PNG`"
        :disabled="pointCount === 0 || exports.busy"
        @click="exports.savePicture(spec.title, chartPicture(spec))"
      >
        PNG…
      </button>
    </div>
    <div class="key muted">
      <span
        v-for="{ label, colour, dashed } in hideKey || spec.series.length < 2 ? [] : spec.series"
        :key="label"
        class="swatch"
        :style="{ '--colour': `var(${colourVariable(colour)})`, '--line': dashed ? 'dotted' : 'solid' }"
      >
        {{ label }}
      </span>
    </div>
    <div class="plot">
      <canvas ref="canvas" role="img" :aria-label="description" />
    </div>
    <p v-if="spec.note" class="help">{{ spec.note }}</p>
  </section>
</template>

<style scoped>
.chart {
  display: grid;
  grid-template: auto auto minmax(0, 1fr) / minmax(0, 1fr);
  min-height: 0;
}
.key {
  display: flex;
  flex-wrap: wrap;
  gap: 0 12px;
  font-size: 12px;
}
.plot {
  position: relative;
  overflow: hidden;
}
</style>

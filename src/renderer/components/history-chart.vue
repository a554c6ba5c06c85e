<script setup lang="ts">
import { Chart } from 'chart.js'
import { computed, onMounted, onUnmounted, useTemplateRef, watch } from 'vue'
import { chartData, chartOptions } from '../lib/chart-config.js'
import type { Series } from '../lib/series.js'

const props = defineProps<{ title: string; yLabel: string; logarithmic?: boolean; series: readonly Series[] }>()

const canvas = useTemplateRef('canvas')
const colourScheme = matchMedia('(prefers-color-scheme: dark)')
const pointCount = computed(() => props.series.reduce((count, { points }) => count + points.length, 0))
let chart: Chart<'line'> | undefined

function draw(): void {
  if (!canvas.value) return
  const data = chartData(props.series)
  const options = chartOptions(props.yLabel, props.logarithmic, pointCount.value === 0)
  if (chart) Object.assign(chart, { data, options }).update()
  else chart = new Chart(canvas.value, { type: 'line', data, options })
}

watch(() => props.series, draw)
onMounted(() => {
  draw()
  colourScheme.addEventListener('change', draw)
})
onUnmounted(() => {
  colourScheme.removeEventListener('change', draw)
  chart?.destroy()
})
</script>

<template>
  <section class="card chart" :aria-label="title">
    <header>
      <h2>{{ title }}</h2>
      <template v-if="series.length > 1">
        <span v-for="{ label, colour } in series" :key="label" class="key" :style="{ '--colour': `var(${colour})` }">
          {{ label }}
        </span>
      </template>
    </header>
    <div class="plot">
      <canvas ref="canvas" role="img" :aria-label="`${title} chart, ${pointCount} points`" />
    </div>
  </section>
</template>

<style scoped>
.chart {
  display: grid;
  grid-template: auto minmax(0, 1fr) / minmax(0, 1fr);
  gap: 4px;
  padding-bottom: 4px;
}
header {
  display: flex;
  align-items: baseline;
  gap: 14px;
}
h2 {
  flex: 1;
}
.key {
  color: var(--muted);
  font-size: 12px;
}
.key::before {
  content: '';
  display: inline-block;
  width: 14px;
  margin-right: 5px;
  border-top: 2px solid var(--colour);
  vertical-align: middle;
}
.plot {
  position: relative;
  overflow: hidden;
}
</style>

<script setup lang="ts">
import { computed } from 'vue'
import { mapAxes, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { lineProfile, peakWidth } from '../../solver/analysis/profile.js'
import { formatMm } from '../controls/format.js'
import { lineProfileChart } from './measure-charts.js'
import { useImageStore } from '../viewer/image-store.js'
import { useMeasureStore } from './measure-store.js'
import LineChart from '../charts/line-chart.vue'
import TripleField from '../controls/triple-field.vue'

const props = defineProps<{ volume: Volume }>()

const NEW_LINE_REACH_VOXELS = 6

const image = useImageStore()
const measure = useMeasureStore()
const line = computed(() => measure.state.line)
const profile = computed(() => (line.value ? lineProfile(props.volume, line.value) : []))
const other = computed(() => line.value && image.other && lineProfile(image.other, line.value))
const peak = computed(() => peakWidth(profile.value))

function add(along: number): void {
  const reachMm = NEW_LINE_REACH_VOXELS * props.volume.grid.voxelMm[along]
  const end = (side: number): Triple =>
    mapAxes((axis) => image.scene!.cursorMm[axis] + (axis === along ? side * reachMm : 0))
  measure.setLine({ startMm: end(-1), endMm: end(1) })
}
</script>

<template>
  <section aria-label="Line">
    <div class="row">
      <h2 class="grow">Line</h2>
      <button v-for="(name, axis) in 'xyz'" :key="name" class="quiet" title="Through the cursor" @click="add(axis)">
        Along {{ name }}
      </button>
    </div>
    <p v-if="!line" class="help">Draw one with the Line tool, or lay one through the cursor.</p>
    <template v-else>
      <div class="row">
        <p v-if="peak" class="grow" title="Halfway between the peak and the profile’s lowest value">
          FWHM <strong>{{ formatMm(peak.fwhmMm) }} mm</strong>
        </p>
        <p v-else class="help grow">No FWHM: the line must pass a peak on both sides.</p>
        <button class="quiet" @click="measure.setLine(null)">Delete the line</button>
      </div>
      <LineChart class="chart" :hide-key="!other" :spec="lineProfileChart(profile, peak, image.unitName, other)" />
      <details>
        <summary>Ends</summary>
        <TripleField
          label="Start (mm)"
          :value="line.startMm"
          @set="(startMm) => measure.setLine({ ...line!, startMm })"
        />
        <TripleField label="End (mm)" :value="line.endMm" @set="(endMm) => measure.setLine({ ...line!, endMm })" />
      </details>
    </template>
  </section>
</template>

<style scoped>
.chart {
  height: 180px;
}
</style>

<script setup lang="ts">
import { computed } from 'vue'
import type { Triple, Volume } from '../../solver/geometry/grid.js'
import { regionPeak } from '../../solver/analysis/peak.js'
import { regionStatistics, type Shape } from '../../solver/analysis/region.js'
import { formatNumber } from '../controls/format.js'
import { useImageStore } from '../viewer/image-store.js'
import { useMeasureStore } from './measure-store.js'
import { useViewStore } from '../viewer/view-store.js'
import CommandButton from '../shell/command-button.vue'
import NumberBox from '../controls/number-box.vue'
import TripleField from '../controls/triple-field.vue'

const props = defineProps<{ volume: Volume }>()

const view = useViewStore()
const image = useImageStore()
const measure = useMeasureStore()
const isPositive = (value: number): boolean => value > 0

/** Dragging one region leaves the figures of the others as they were. */
const known = new WeakMap<Volume, WeakMap<Shape, (number | null)[] | null>>()

/** The mean, the maximum, the peak, the deviation and the volume. */
function figuresOf(volume: Volume, shape: Shape): (number | null)[] | null {
  const ofVolume = known.get(volume) ?? known.set(volume, new WeakMap()).get(volume)!
  if (!ofVolume.has(shape)) {
    const found = regionStatistics(volume, shape)
    ofVolume.set(
      shape,
      found && [found.mean, found.maximum, regionPeak(volume, shape), found.deviation, found.volumeMl],
    )
  }
  return ofVolume.get(shape)!
}

const rows = computed(() =>
  measure.state.regions.map(({ name, shape }) => ({
    name,
    figures: figuresOf(props.volume, shape),
    others: image.other && figuresOf(image.other, shape),
  })),
)
/** Five figures must fit in a row, which leaves no room for a power of ten. */
function cell(value: number | null, factor = 1): string {
  if (value === null) return '–'
  const text = formatNumber(factor * value)
  return text.includes('×') ? (factor * value).toExponential(2).replace('+', '') : text
}

const edited = computed(() =>
  measure.selected === null ? null : { index: measure.selected, ...measure.state.regions[measure.selected] },
)

function select(index: number): void {
  measure.selected = measure.selected === index ? null : index
  if (measure.selected !== null) view.change({ cursorMm: measure.state.regions[index].shape.centreMm })
}

function reshape(changes: { centreMm?: Triple; diameterMm?: number; sizeMm?: Triple; percent?: number }): void {
  if (edited.value) measure.reshape(edited.value.index, { ...edited.value.shape, ...changes } as Shape)
}
</script>

<template>
  <section aria-label="Regions">
    <div class="row">
      <h2 class="grow">Regions</h2>
      <CommandButton class="quiet" command="exportRegions" aria-label="Export the regions as CSV">CSV…</CommandButton>
    </div>
    <div class="row adders">
      <button
        v-for="kind in ['sphere', 'box', 'threshold'] as const"
        :key="kind"
        title="At the cursor"
        @click="measure.addRegion(kind, image.scene!.cursorMm, volume.grid)"
      >
        Add {{ kind }}
      </button>
    </div>
    <p v-if="rows.length === 0" class="help">Draw one with the Sphere or Box tool, or add one at the cursor.</p>
    <table v-else>
      <thead>
        <tr>
          <th>{{ image.unitName }}</th>
          <th>Mean</th>
          <th>Max</th>
          <th title="The highest mean of a 1 mL sphere in the region">Peak</th>
          <th>SD</th>
          <th>mL</th>
        </tr>
      </thead>
      <tbody v-for="({ name, figures, others }, index) in rows" :key="index">
        <tr>
          <th scope="row">
            <button
              class="quiet one-line"
              :title="name"
              :aria-pressed="measure.selected === index"
              @click="select(index)"
            >
              {{ name || 'Unnamed' }}
            </button>
          </th>
          <td v-for="(figure, at) in figures" :key="at">{{ cell(figure) }}</td>
          <td v-if="!figures" colspan="5" class="muted">It holds no voxel</td>
        </tr>
        <tr v-if="image.suv && figures" class="muted">
          <th scope="row" class="suv">SUV</th>
          <td v-for="(figure, at) in figures.slice(0, -1)" :key="at">{{ cell(figure, image.suv) }}</td>
          <td />
        </tr>
        <tr v-if="others" class="muted">
          <th scope="row" class="suv">Ref.</th>
          <td v-for="(figure, at) in others" :key="at">{{ cell(figure) }}</td>
        </tr>
      </tbody>
    </table>
    <div v-if="edited" class="editor" role="group" aria-label="Selected region">
      <div class="row">
        <input
          class="grow"
          type="text"
          aria-label="Region name"
          maxlength="40"
          :value="edited.name"
          @input="measure.edit(edited.index, { name: ($event.target as HTMLInputElement).value })"
        />
        <button class="quiet" @click="measure.removeRegion(edited.index)">Delete</button>
      </div>
      <TripleField label="Centre (mm)" :value="edited.shape.centreMm" @set="(centreMm) => reshape({ centreMm })" />
      <TripleField
        v-if="edited.shape.kind === 'box'"
        label="Size (mm)"
        :value="edited.shape.sizeMm"
        :accepts="isPositive"
        @set="(sizeMm) => reshape({ sizeMm })"
      />
      <label v-else class="field">
        Diameter (mm)
        <NumberBox
          :value="edited.shape.diameterMm"
          :accepts="isPositive"
          @set="(diameterMm) => reshape({ diameterMm })"
        />
      </label>
      <label v-if="edited.shape.kind === 'threshold'" class="field">
        Threshold (% of max)
        <NumberBox
          :value="edited.shape.percent"
          :accepts="(percent) => percent > 0 && percent <= 100"
          @set="(percent) => reshape({ percent })"
        />
      </label>
    </div>
  </section>
</template>

<style scoped>
/* The names give way to the figures. */
tbody th {
  width: 100%;
  max-width: 0;
}
th > button {
  display: block;
  width: max-content;
  max-width: 100%;
  padding: 0 2px;
}
.adders {
  margin: 2px 0 4px;
}
.adders > button {
  height: 24px;
  padding: 0 8px;
}
td {
  padding-left: clamp(5px, 4vw - 46px, 24px);
  white-space: nowrap;
}
tr > .suv {
  padding-left: 18px;
}
.editor {
  margin-top: 4px;
  padding: 6px;
  border-radius: 6px;
  background: var(--page);
}
</style>

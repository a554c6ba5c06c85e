<script setup lang="ts">
import { computed } from 'vue'
import type { Triple, Volume } from '../../solver/geometry/grid.js'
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

const rows = computed(() =>
  measure.state.regions.map(({ name, shape }) => ({ name, statistics: regionStatistics(props.volume, shape) })),
)
const suv = computed(() => measure.suvPerUnit(image.unit))
const edited = computed(() =>
  measure.selected === null ? null : { index: measure.selected, ...measure.state.regions[measure.selected] },
)

function select(index: number): void {
  measure.selected = measure.selected === index ? null : index
  if (measure.selected !== null) view.change({ cursorMm: measure.state.regions[index].shape.centreMm })
}

function reshape(changes: { centreMm?: Triple; diameterMm?: number; sizeMm?: Triple }): void {
  if (edited.value) measure.reshape(edited.value.index, { ...edited.value.shape, ...changes } as Shape)
}
</script>

<template>
  <section aria-label="Regions">
    <div class="row">
      <h2 class="grow">Regions</h2>
      <button
        v-for="kind in ['sphere', 'box'] as const"
        :key="kind"
        class="quiet"
        title="At the cursor"
        @click="measure.addRegion(kind, image.scene!.cursorMm, volume.grid)"
      >
        Add {{ kind }}
      </button>
      <CommandButton class="quiet" command="exportRegions" aria-label="Export the regions as CSV">CSV…</CommandButton>
    </div>
    <p v-if="rows.length === 0" class="help">Draw one with the Sphere or Box tool, or add one at the cursor.</p>
    <table v-else>
      <thead>
        <tr>
          <th>{{ image.unit }}</th>
          <th>Mean</th>
          <th>Max</th>
          <th>SD</th>
          <th>mL</th>
        </tr>
      </thead>
      <tbody v-for="({ name, statistics }, index) in rows" :key="index">
        <tr>
          <th scope="row">
            <button class="quiet one-line" :aria-pressed="measure.selected === index" @click="select(index)">
              {{ name || 'Unnamed' }}
            </button>
          </th>
          <template v-if="statistics">
            <td v-for="part in ['mean', 'maximum', 'deviation', 'volumeMl'] as const" :key="part">
              {{ formatNumber(statistics[part]) }}
            </td>
          </template>
          <td v-else colspan="4" class="muted">Outside the image</td>
        </tr>
        <tr v-if="suv && statistics" class="muted">
          <th scope="row" class="suv">SUV</th>
          <td v-for="part in ['mean', 'maximum', 'deviation'] as const" :key="part">
            {{ formatNumber(suv * statistics[part]) }}
          </td>
          <td />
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
    </div>
  </section>
</template>

<style scoped>
th > button {
  display: block;
  max-width: 96px;
}
td {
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

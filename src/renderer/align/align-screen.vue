<script setup lang="ts">
import { computed, ref } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { cutSlices, sourceOf } from '../../ipc/slices.js'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { flipOf, flipSigns, placeMap } from '../../solver/geometry/place-map.js'
import { positionOf } from '../../solver/geometry/resample.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useScanStore } from '../scan/scan-store.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { anatomyAt } from '../panes/anatomy.js'
import { activityRange } from '../panes/auto-range.js'
import { useImageStore } from '../viewer/image-store.js'
import type { Scene } from '../panes/scene.js'
import { useViewStore } from '../viewer/view-store.js'
import ImagePane from '../viewer/image-pane.vue'
import NumberBox from '../controls/number-box.vue'
import SliceSlider from '../viewer/slice-slider.vue'

const props = defineProps<{ opened: OpenedScan }>()

const PANES = ['Transaxial', 'Coronal', 'Sagittal'] as const
const STEP_MM = 2
/** About half of soft tissue's μ, so the outline follows the skin and the lungs. */
const OUTLINE_PER_CM = 0.05
const MU_RANGE = { low: 0, high: 0.16 }

const image = useImageStore()
const runs = useRunsStore()
const scan = useScanStore()
const settings = useSettingsStore()
const view = useViewStore()
const opacity = ref(0.7)

const shiftMm = computed((): Triple => settings.values.attenuationShift ?? [0, 0, 0])
const signs = computed(() => flipSigns(settings.values.attenuationFlip))
const suggestion = computed(
  () => runs.selected?.result?.report.findings?.find(({ kind }) => kind === 'map-misplaced')?.remedy,
)
const map = computed(() => image.alignment && placeMap(image.alignment.muPerCm, settings.values, props.opened.centreMm))
/** An uncorrected image is faint inside, so its brightest part is let go. */
const range = computed(() => ({ low: 0, high: 0.6 * activityRange([image.alignment!.uncorrected.values]).high }))

const scene = computed((): Scene | null => {
  if (!image.alignment || !map.value) return null
  const slices = cutSlices(sourceOf(image.alignment.uncorrected), view.state.cursorMm)
  const cursorMm = positionOf(slices.grid, slices.cursor)
  const anatomy = anatomyAt(map.value, MU_RANGE, cursorMm)!
  return {
    view: { ...view.state, opacity: opacity.value },
    slices,
    cursorMm,
    projection: null,
    palette: 'Hot',
    range: range.value,
    anatomy,
    outline: { planes: anatomy.planes, level: OUTLINE_PER_CM },
    position: props.opened.summary.patientPosition,
    regions: [],
    thresholds: [],
    line: null,
  }
})

function shift(along: number, mm: number): void {
  const [x, y, z] = mapAxes((axis) => (axis === along ? Number(mm.toFixed(3)) : shiftMm.value[axis]))
  settings.change({ attenuationShift: x || y || z ? [x, y, z] : undefined })
}

function flip(along: number): void {
  const attenuationFlip = flipOf(mapAxes((axis) => (axis === along ? -1 : 1) * signs.value[axis]))
  settings.change({ attenuationFlip: attenuationFlip === 'none' ? undefined : attenuationFlip })
}
</script>

<template>
  <section v-if="scene" class="card align" aria-label="Align">
    <div v-for="name in PANES" :key="name" class="with-slider">
      <ImagePane :name="name" :scene="scene" :marks="{ cursor: false, labels: true }" />
      <SliceSlider :name="name" :scene="scene" />
    </div>
    <div class="controls">
      <h2>Move the μ map</h2>
      <p class="help">
        The colours are a quick image with no attenuation correction. Move the map until its green outline follows the
        edge of the body. The next run takes it there.
      </p>
      <div v-for="(name, axis) in 'xyz'" :key="name" class="row">
        <span class="axis">{{ name }}</span>
        <button :aria-label="`Move toward −${name}`" @click="shift(axis, shiftMm[axis] - STEP_MM)">−</button>
        <NumberBox :aria-label="`Shift along ${name} (mm)`" :value="shiftMm[axis]" @set="(mm) => shift(axis, mm)" />
        <button :aria-label="`Move toward +${name}`" @click="shift(axis, shiftMm[axis] + STEP_MM)">+</button>
        <span class="grow muted">mm</span>
        <label class="row"
          ><input type="checkbox" :checked="signs[axis] < 0" @change="flip(axis)" />Flip {{ name }}</label
        >
      </div>
      <label class="row"
        >Map
        <input
          v-model.number="opacity"
          class="grow"
          type="range"
          max="1"
          step="0.05"
          aria-label="Opacity of the activity"
        />
        Activity</label
      >
      <div class="row">
        <button v-if="suggestion" class="primary" @click="settings.change(suggestion)">
          Take the run’s suggestion
        </button>
        <button @click="settings.change({ attenuationShift: undefined, attenuationFlip: undefined })">
          Put it back
        </button>
      </div>
    </div>
  </section>
  <div v-else-if="!opened.files.attenuation" class="card blank">
    <p class="muted">With a μ map or a CT, you can check here that it lies where the patient did.</p>
    <button :disabled="scan.busy || opened.isAbsent" @click="scan.choose('attenuation')">Add a μ map or CT…</button>
  </div>
  <p v-else class="card blank muted">
    {{
      image.alignment === undefined
        ? 'Making a quick image with no attenuation correction…'
        : 'There is no image to align the μ map to.'
    }}
  </p>
</template>

<style scoped>
.align {
  display: grid;
  grid-template: repeat(2, minmax(0, 1fr)) / repeat(2, minmax(0, 1fr));
  gap: 2px 6px;
  padding: 8px 10px 4px;
  user-select: none;
}
.controls {
  display: grid;
  align-content: safe center;
  gap: 5px;
  max-width: 480px;
  padding: 0 10px;
  overflow-y: auto;
}
.axis {
  width: 12px;
}
input[type='text'] {
  width: 70px;
  text-align: center;
}
</style>

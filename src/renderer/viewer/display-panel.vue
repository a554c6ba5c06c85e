<script setup lang="ts">
import { useImageStore } from './image-store.js'
import { useScanStore } from '../scan/scan-store.js'
import { useViewStore } from './view-store.js'
import { COLOUR_MAPS, type ColourMap } from '../panes/colour-maps.js'
import { NORMALS } from '../panes/scene.js'
import type { PaneName } from '../panes/view-state.js'
import HelpField from '../controls/help-field.vue'
import NumberBox from '../controls/number-box.vue'
import TripleField from '../controls/triple-field.vue'

/** Wider filters only cost time: they leave nothing to see. */
const WIDEST_FILTER_MM = 100

const scan = useScanStore()
const view = useViewStore()
const image = useImageStore()
const control = (event: Event): HTMLInputElement => event.target as HTMLInputElement

function fuse(fused: boolean): void {
  // Grey over grey could not be told apart.
  view.change({ fused, map: fused && /grey/i.test(view.state.map) ? 'Hot' : view.state.map })
}
</script>

<template>
  <div>
    <HelpField
      v-slot="link"
      label="Post-filter FWHM (mm)"
      help="A Gaussian that needs no new run. Measurements and exports follow it."
    >
      <NumberBox
        v-bind="link"
        optional
        placeholder="None"
        :value="view.state.postFilterMm || undefined"
        :accepts="(mm) => mm >= 0 && mm <= WIDEST_FILTER_MM"
        @set="(postFilterMm) => view.change({ postFilterMm })"
        @clear="view.change({ postFilterMm: 0 })"
      />
    </HelpField>
    <HelpField v-slot="link" label="Colour map" help="The boxes beside the colour bar set its two ends.">
      <select v-bind="link" :value="view.state.map" @change="view.change({ map: control($event).value as ColourMap })">
        <option v-for="map in COLOUR_MAPS" :key="map">{{ map }}</option>
      </select>
    </HelpField>
    <HelpField
      v-slot="link"
      label="Fusion"
      :help="
        scan.opened?.files.attenuation
          ? 'Lay the image over the μ map or CT, to check that they line up.'
          : 'Add a μ map or CT as the attenuation, to lay the image over it.'
      "
    >
      <input
        v-bind="link"
        type="checkbox"
        :checked="view.state.fused"
        :disabled="!scan.opened?.files.attenuation"
        @change="fuse(control($event).checked)"
      />
    </HelpField>
    <HelpField
      v-if="view.state.fused"
      v-slot="link"
      label="Opacity"
      help="From the anatomy alone to the activity alone."
    >
      <input
        v-bind="link"
        type="range"
        max="1"
        step="0.05"
        :value="view.state.opacity"
        @input="view.change({ opacity: control($event).valueAsNumber })"
      />
    </HelpField>
    <HelpField v-slot="link" label="Interpolate" help="Off, each voxel is drawn as a block. No value changes.">
      <input
        v-bind="link"
        type="checkbox"
        :checked="view.state.interpolated"
        @change="view.change({ interpolated: control($event).checked })"
      />
    </HelpField>
    <HelpField v-slot="link" label="Layout" help="A double click, or Enter, enlarges a pane too.">
      <select
        v-bind="link"
        :value="view.state.enlarged ?? ''"
        @change="view.change({ enlarged: (control($event).value || null) as PaneName | null })"
      >
        <option value="">Four panes</option>
        <option v-for="(_, name) in NORMALS" :key="name">{{ name }}</option>
      </select>
    </HelpField>
    <template v-if="image.scene">
      <TripleField
        label="Cursor (mm)"
        :value="view.state.cursorMm ?? image.scene.cursorMm"
        @set="(cursorMm) => view.change({ cursorMm })"
      />
      <div class="row">
        <p class="help grow">In the scanner’s x, y and z.</p>
        <button class="quiet" :disabled="!image.volume" @click="image.goToMaximum">Go to the maximum</button>
      </div>
    </template>
  </div>
</template>

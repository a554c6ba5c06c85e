<script setup lang="ts">
import { computed, ref } from 'vue'
import { measurePointSource } from '../../solver/analysis/point-source.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { formatMm } from '../controls/format.js'
import { useImageStore } from '../viewer/image-store.js'

const props = defineProps<{ volume: Volume }>()

const image = useImageStore()
const isOpen = ref(false)
const source = computed(() =>
  isOpen.value && image.scene ? measurePointSource(props.volume, image.scene.cursorMm) : null,
)
/** A Gaussian's FWTM is 1.8 times its FWHM. A background stretches it, or keeps the profile from falling that far. */
const isWarm = computed(() =>
  source.value?.fwhmMm.some((fwhm, axis) => fwhm !== null && (source.value!.fwtmMm[axis] ?? Infinity) > 3 * fwhm),
)
</script>

<template>
  <details aria-label="Point source" @toggle="isOpen = ($event.target as HTMLDetailsElement).open">
    <summary>Resolution at a point source</summary>
    <table v-if="source">
      <thead>
        <tr>
          <th>mm</th>
          <th v-for="axis in 'xyz'" :key="axis">{{ axis }}</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="(values, name) in { Peak: source.centreMm, FWHM: source.fwhmMm, FWTM: source.fwtmMm }" :key="name">
          <th scope="row">{{ name }}</th>
          <td v-for="(mm, axis) in values" :key="axis">{{ mm === null ? '–' : formatMm(mm) }}</td>
        </tr>
      </tbody>
    </table>
    <p v-if="isWarm" class="caveat" role="note">
      This source does not stand alone in a cold background, so these widths are not the resolution.
    </p>
    <p class="help">Put the cursor within 10 mm of a source that lies in a cold background.</p>
  </details>
</template>

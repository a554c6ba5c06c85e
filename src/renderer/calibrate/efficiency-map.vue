<script setup lang="ts">
import { useTemplateRef } from 'vue'
import type { CalibrationView } from '../../ipc/channels.js'
import { useCanvas } from '../controls/use-canvas.js'

const props = defineProps<{ map: CalibrationView['map'] }>()

useCanvas(useTemplateRef('canvas'), (context, sizePx) => {
  const { width, height, pixels } = props.map
  const picture = new OffscreenCanvas(width, height)
  picture.getContext('2d')!.putImageData(new ImageData(Uint8ClampedArray.from(pixels), width, height), 0, 0)
  context.imageSmoothingEnabled = false
  context.drawImage(picture, 0, 0, ...sizePx)
})
</script>

<template>
  <figure>
    <div class="frame"><canvas ref="canvas" role="img" aria-label="Crystal efficiencies" /></div>
    <figcaption class="help">
      The crystals’ efficiencies, with the ring unrolled across and z down. Blue is {{ (1 - map.reach).toFixed(2) }},
      red {{ (1 + map.reach).toFixed(2) }}, and a dead crystal is black.
    </figcaption>
  </figure>
</template>

<style scoped>
.frame {
  height: 120px;
  border: 1px solid var(--control-border);
}
</style>

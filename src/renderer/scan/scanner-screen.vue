<script setup lang="ts">
import { computed } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { withoutFolders } from '../controls/format.js'
import { useImageStore } from '../viewer/image-store.js'
import { drawScanner, drawSinogram } from './draw-scanner.js'
import { useScanStore } from './scan-store.js'
import DrawnFigure from '../controls/drawn-figure.vue'

const props = defineProps<{ opened: OpenedScan }>()

const scan = useScanStore()
const image = useImageStore()
const inputPaths = computed(() => props.opened.inputs.map(({ path }) => path))

/** The facts, and any correction that has no row among the files, such as one inside the counts' file. */
const facts = computed(() => {
  const { facts } = props.opened.summary
  const { corrections } = scan.plan ?? props.opened.summary
  const paths = Object.values(props.opened.files)
  return [...facts, ...corrections.filter(({ value }) => !paths.includes(value))]
})
</script>

<template>
  <div class="scanner">
    <template v-if="image.preview">
      <DrawnFigure
        title="Scanner, end on"
        note="Crystals, a sample of the LORs with counts, and the image’s box. The LORs should gather on the source."
        :draw="drawScanner(image.preview, opened.summary.grid, 0)"
      />
      <DrawnFigure
        title="Scanner, from the side"
        note="The same, with the axis running across."
        :draw="drawScanner(image.preview, opened.summary.grid, 2)"
      />
      <DrawnFigure
        title="Sinogram"
        note="The counts of all planes. Each source should trace one smooth wave: jumps point to a wrong geometry."
        :draw="drawSinogram(image.preview.sinogram)"
      />
    </template>
    <p v-else class="card blank muted">
      {{
        opened.kind === 'matrix'
          ? 'The geometry is a system matrix, so there is no scanner to draw.'
          : image.preview === undefined
            ? 'Drawing the scanner…'
            : 'The scanner could not be drawn.'
      }}
    </p>
    <section class="card facts" aria-label="What was read" tabindex="0">
      <dl>
        <div v-for="{ label, value } in facts" :key="label">
          <dt class="muted">{{ label }}</dt>
          <dd :title="value">{{ withoutFolders(value, inputPaths) }}</dd>
        </div>
      </dl>
    </section>
  </div>
</template>

<style scoped>
.scanner {
  display: grid;
  grid-template: minmax(0, 1fr) auto / repeat(3, minmax(0, 1fr));
  gap: 8px;
}
.blank {
  display: grid;
  grid-column: 1 / -1;
  place-content: center;
}
.facts {
  grid-column: 1 / -1;
  max-height: 210px;
  overflow-y: auto;
}
dl {
  columns: 2;
}
dl > div {
  display: grid;
  grid-template-columns: 108px minmax(0, 1fr);
  column-gap: 8px;
  padding: 1px 0;
  overflow-wrap: anywhere;
  break-inside: avoid;
}
</style>

<script setup lang="ts">
import { useTemplateRef } from 'vue'
import { useCanvas, type Drawing } from './use-canvas.js'

const props = defineProps<{ title: string; note: string; draw: Drawing }>()

useCanvas(useTemplateRef('canvas'), (context, sizePx) => props.draw(context, sizePx))
</script>

<template>
  <figure class="card">
    <h2>{{ title }}</h2>
    <div class="frame"><canvas ref="canvas" role="img" :aria-label="title" /></div>
    <figcaption class="help">{{ note }}</figcaption>
  </figure>
</template>

<style scoped>
figure {
  display: grid;
  grid-template: auto minmax(0, 1fr) 50px / minmax(0, 1fr);
  gap: 4px;
  padding: 10px 12px 4px;
}
</style>

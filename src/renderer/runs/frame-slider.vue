<script setup lang="ts">
import { computed } from 'vue'
import type { DynamicImage } from '../../workflows/run/reconstruct-frames.js'
import { useRunsStore } from './runs-store.js'

const props = defineProps<{ dynamic: DynamicImage }>()

const runs = useRunsStore()
const index = computed(() => props.dynamic.frames.findIndex(({ image }) => image === runs.selected?.result?.image))
const caption = computed(() => {
  const { frames, decay } = props.dynamic
  const { startSeconds, durationSeconds, prompts } = frames[index.value]
  const times = [startSeconds, startSeconds + durationSeconds].map((seconds) => Number(seconds.toFixed(3))).join('–')
  const counts = `${Math.round(prompts).toLocaleString('en')} prompts`
  return `${index.value + 1} of ${frames.length}: ${times} s, ${counts}, ${decay ? '' : 'not '}decay-corrected`
})
</script>

<template>
  <section class="card row" aria-label="Frames">
    <label for="frame">Frame</label>
    <input
      id="frame"
      class="grow"
      type="range"
      min="0"
      :max="dynamic.frames.length - 1"
      :value="index"
      :aria-valuetext="caption"
      @input="runs.showFrame(($event.target as HTMLInputElement).valueAsNumber)"
    />
    <p class="muted one-line" :title="caption">{{ caption }}</p>
  </section>
</template>

<style scoped>
section {
  flex: none;
  padding-block: 4px;
}
input {
  min-width: 60px;
}
p {
  width: 360px;
  font-size: 12px;
}
</style>

<script setup lang="ts">
import { onMounted, shallowRef } from 'vue'
import { bridge } from '../shell/bridge.js'
import { fileName } from '../controls/format.js'
import { useScanStore } from './scan-store.js'
import { useViewStore } from '../viewer/view-store.js'

defineProps<{ most?: number; empty?: string }>()

const scan = useScanStore()
const view = useViewStore()
const paths = shallowRef<readonly string[] | null>(null)

onMounted(async () => {
  const outcome = await bridge.request('recent:list', {})
  paths.value = outcome.ok ? outcome.value : []
})

function open(index: number): void {
  view.dialog = null
  void scan.openRecent(index)
}
</script>

<template>
  <nav aria-label="Recent files">
    <slot v-if="paths?.length" />
    <div v-for="(path, index) in paths?.slice(0, most)" :key="path" class="row">
      <button class="quiet one-line" :disabled="scan.busy" @click="open(index)">{{ fileName(path) }}</button>
      <span class="muted one-line grow" :title="path">{{ path.slice(0, -fileName(path).length) }}</span>
    </div>
    <p v-if="paths?.length === 0" class="muted">{{ empty }}</p>
  </nav>
</template>

<style scoped>
span {
  text-align: right;
}
</style>

<script setup lang="ts">
import { ref } from 'vue'
import type { FileRole } from '../../ipc/file-roles.js'
import { useScanStore } from '../stores/scan.js'
import NoticeBar from './notice-bar.vue'
import WelcomeScreen from './welcome-screen.vue'
import WorkScreen from './work-screen.vue'

const scan = useScanStore()
/** Entering a child comes before leaving its parent, so a count tells whether a drag is over the window. */
const dragDepth = ref(0)

function drop({ dataTransfer, target }: DragEvent): void {
  dragDepth.value = 0
  const role = (target as Element).closest<HTMLElement>('[data-role]')?.dataset.role as FileRole | undefined
  if (dataTransfer?.files.length) void scan.drop([...dataTransfer.files], role ?? null)
}
</script>

<template>
  <div
    class="shell"
    :class="{ dragging: dragDepth > 0 && !scan.busy }"
    @dragenter="dragDepth++"
    @dragleave="dragDepth--"
    @dragover.prevent
    @drop.prevent="drop"
  >
    <WorkScreen v-if="scan.opened" :opened="scan.opened" />
    <WelcomeScreen v-else />
    <NoticeBar />
  </div>
</template>

<style scoped>
.shell {
  height: 100vh;
}
.dragging::after {
  content: '';
  position: fixed;
  inset: 4px;
  border: 2px dashed var(--accent);
  border-radius: 8px;
  pointer-events: none;
}
</style>

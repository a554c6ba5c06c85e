<script setup lang="ts">
import { ref } from 'vue'
import type { FileRole } from '../../ipc/file-roles.js'
import { useCommandsStore } from './commands-store.js'
import { useScanStore } from '../scan/scan-store.js'
import { useViewStore } from '../viewer/view-store.js'
import CalibrateDialog from '../calibrate/calibrate-dialog.vue'
import CommandDialog from '../runs/command-dialog.vue'
import GeometryDialog from '../scan/geometry-dialog.vue'
import KeysDialog from './keys-dialog.vue'
import MenuBar from './menu-bar.vue'
import ModalDialog from '../controls/modal-dialog.vue'
import NoticeBar from './notice-bar.vue'
import ProtocolDialog from '../settings/protocol-dialog.vue'
import QueueDialog from '../scan/queue-dialog.vue'
import RecentFiles from '../scan/recent-files.vue'
import WelcomeScreen from './welcome-screen.vue'
import WorkScreen from './work-screen.vue'

const scan = useScanStore()
const view = useViewStore()
// The menus work from the first screen on.
useCommandsStore()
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
    <MenuBar />
    <WorkScreen v-if="scan.opened || view.screen === 'Experiment'" :opened="scan.opened" />
    <WelcomeScreen v-else />
    <KeysDialog v-if="view.dialog === 'keys'" @close="view.dialog = null" />
    <CommandDialog v-if="view.dialog === 'commandLine'" @close="view.dialog = null" />
    <CalibrateDialog v-if="view.dialog === 'calibrate'" @close="view.dialog = null" />
    <ProtocolDialog v-if="view.dialog === 'protocols'" @close="view.dialog = null" />
    <QueueDialog v-if="view.dialog === 'queue'" @close="view.dialog = null" />
    <ModalDialog v-if="view.dialog === 'recent'" title="Recent files" close-label="Close" @close="view.dialog = null">
      <RecentFiles empty="No scan or study has been opened yet." />
    </ModalDialog>
    <GeometryDialog v-if="scan.asking" :asking="scan.asking" data-role="geometry" />
    <NoticeBar v-else-if="!view.dialog" />
  </div>
</template>

<style scoped>
.shell {
  display: flex;
  flex-direction: column;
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

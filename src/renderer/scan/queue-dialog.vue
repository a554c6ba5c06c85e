<script setup lang="ts">
import { computed } from 'vue'
import type { QueuedScan } from '../../ipc/queue.js'
import { fileName } from '../controls/format.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { useViewStore } from '../viewer/view-store.js'
import { caveatOf } from './corrections.js'
import { useQueueStore } from './queue-store.js'
import { useScanStore } from './scan-store.js'
import { withoutFlags } from './warning-parts.js'
import CommandButton from '../shell/command-button.vue'
import DialogNotice from '../controls/dialog-notice.vue'
import ModalDialog from '../controls/modal-dialog.vue'

const queue = useQueueStore()
const runs = useRunsStore()
const scan = useScanStore()
const settings = useSettingsStore()
const view = useViewStore()
const waits = computed(() => queue.scans.some(({ state }) => state === 'Waiting'))

function companionsOf({ files: { counts, ...others } }: QueuedScan): string {
  return `In ${counts.slice(0, -fileName(counts).length)}, with ${Object.values(others).map(fileName).join(', ') || 'no other file'}`
}

const remarksOn = ({ fault, result }: QueuedScan): string[] =>
  [fault ?? '', result ? caveatOf(result.corrections, result.unit) : '', ...(result?.warnings ?? [])]
    .filter(Boolean)
    .map(withoutFlags)

function open(index: number): void {
  view.dialog = null
  void scan.openQueued(index)
}
</script>

<template>
  <ModalDialog title="Queue of scans" close-label="Close">
    <p class="muted">
      Each scan takes the settings that the form has when you add it. It gives a NIfTI image and a study, in a folder
      that you choose.
    </p>
    <ol :tabindex="queue.scans.length > 0 ? 0 : undefined" aria-label="Queued scans">
      <li v-for="(queued, index) in queue.scans" :key="index">
        <div class="row">
          <strong class="grow one-line">{{ fileName(queued.files.counts) }}</strong>
          <span :class="queued.state">{{ queued.state }}</span>
          <button v-if="queued.result" class="quiet" :disabled="scan.busy" @click="open(index)">Open</button>
          <button class="quiet" :disabled="scan.busy" @click="queue.remove(index)">Remove</button>
        </div>
        <p class="help">{{ companionsOf(queued) }}</p>
        <p v-for="remark in remarksOn(queued)" :key="remark" class="help remark">{{ remark }}</p>
      </li>
      <li v-if="queue.scans.length === 0" class="muted">The queue is empty.</li>
    </ol>
    <div class="row">
      <button :disabled="!scan.canRun" @click="queue.addOpen">Add the open scan</button>
      <button :disabled="scan.busy || !!settings.faulty" title="Each folder holds one scan" @click="queue.addFolders">
        Add folders…
      </button>
      <progress
        v-if="runs.work?.kind === 'queue'"
        class="grow"
        aria-label="Progress of the queue"
        :value="runs.work.fraction"
      />
    </div>
    <DialogNotice />
    <template #buttons>
      <CommandButton v-if="runs.work?.kind === 'queue'" command="stop">Stop</CommandButton>
      <button v-else class="primary" :disabled="scan.busy || !waits" @click="queue.start">Run the queue…</button>
    </template>
  </ModalDialog>
</template>

<style scoped>
ol {
  max-height: 50vh;
  margin: 10px 0;
  padding: 0;
  overflow-y: auto;
  border-top: 1px solid var(--border);
  list-style: none;
  overflow-wrap: anywhere;
}
li {
  padding: 6px 4px;
  border-bottom: 1px solid var(--border);
}
.remark {
  color: var(--warning);
}
.Failed {
  color: var(--error);
}
</style>

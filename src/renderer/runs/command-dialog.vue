<script setup lang="ts">
import { onMounted, shallowRef } from 'vue'
import { bridge } from '../shell/bridge.js'
import { useRunsStore } from './runs-store.js'
import { useViewStore } from '../viewer/view-store.js'
import ModalDialog from '../controls/modal-dialog.vue'

const runs = useRunsStore()
const view = useViewStore()
const line = shallowRef('')
const isCopied = shallowRef(false)

async function ask(copy: boolean): Promise<void> {
  const outcome = await bridge.request('run:command', {
    runId: runs.selected!.id,
    postFilterMm: view.state.postFilterMm,
    copy,
  })
  line.value = outcome.ok ? outcome.value : outcome.message
  isCopied.value = copy && outcome.ok
}

onMounted(() => ask(false))
</script>

<template>
  <ModalDialog title="The command that repeats this run" close-label="Close">
    <code
      ><span v-for="(word, index) in line.split(/(?<= )/)" :key="index">{{ word }}</span></code
    >
    <template #buttons>
      <button class="primary" aria-live="polite" @click="ask(true)">{{ isCopied ? 'Copied' : 'Copy' }}</button>
    </template>
  </ModalDialog>
</template>

<style scoped>
code {
  display: block;
  padding: 10px;
  border-radius: 5px;
  background: var(--page);
  white-space: pre-wrap;
  overflow-wrap: anywhere;
}
/* A line would otherwise break at a flag's hyphens. */
span {
  display: inline-block;
}
</style>

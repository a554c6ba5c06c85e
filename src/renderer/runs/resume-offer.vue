<script setup lang="ts">
import { onMounted, shallowRef } from 'vue'
import type { InterruptedRun } from '../../ipc/channels.js'
import { bridge } from '../shell/bridge.js'
import { fileName } from '../controls/format.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useScanStore } from '../scan/scan-store.js'

const scan = useScanStore()
const notice = useNoticeStore()
const run = shallowRef<InterruptedRun | null>(null)

async function find(): Promise<void> {
  const outcome = await bridge.request('interrupted:find', {})
  run.value = outcome.ok ? outcome.value : null
}

async function discard(): Promise<void> {
  run.value = null
  await notice.attempt(bridge.request('interrupted:discard', {}))
  await find()
}

onMounted(find)
</script>

<template>
  <section v-if="run" class="card row" aria-label="Unfinished run">
    <p class="grow">
      A run on {{ fileName(run.files.counts) }} was cut short after iteration {{ run.history.at(-1)?.iteration }}.
    </p>
    <button class="primary" :disabled="scan.busy" @click="scan.resume(run)">Carry on</button>
    <button :disabled="scan.busy" @click="discard">Discard</button>
  </section>
</template>

<style scoped>
section {
  flex: none;
  width: 616px;
  margin: 20px 0 -16px;
  border-color: var(--accent);
  overflow-wrap: anywhere;
}
</style>

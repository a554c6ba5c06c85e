<script setup lang="ts">
import { useRunStore } from '../stores/run.js'
import { useScanStore } from '../stores/scan.js'
import { useSettingsStore } from '../stores/settings.js'

const scan = useScanStore()
const run = useRunStore()
const settings = useSettingsStore()
</script>

<template>
  <div class="action">
    <p v-if="settings.faulty">Correct the setting “{{ settings.faulty.label }}” first.</p>
    <button v-if="run.live" :disabled="run.live.stopping" @click="run.stop">Stop</button>
    <button v-else class="primary" :disabled="scan.busy || !!settings.faulty" @click="scan.reconstruct">
      Reconstruct
    </button>
  </div>
</template>

<style scoped>
.action {
  display: grid;
  gap: 6px;
  padding: 10px 16px;
  border-top: 1px solid var(--border);
}
button {
  height: 34px;
  font-size: 14px;
}
p {
  color: var(--error);
}
</style>

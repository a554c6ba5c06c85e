<script setup lang="ts">
import { fileName } from '../controls/format.js'
import { useScanStore } from './scan-store.js'

const scan = useScanStore()
</script>

<template>
  <div v-if="scan.lost.length > 0" role="group" aria-label="Lost files">
    <ul tabindex="0">
      <li v-for="{ path, sha256, state } in scan.lost" :key="path + sha256" :title="path">
        {{ fileName(path) }} {{ state === 'missing' ? 'is missing' : 'has changed' }}.
      </li>
    </ul>
    <p>
      The saved runs can still be viewed and exported. Show where one of these files is, and those near it are found
      too.
    </p>
    <button :disabled="scan.busy" @click="scan.locate">Locate…</button>
  </div>
</template>

<style scoped>
div {
  display: grid;
  gap: 4px;
  margin-bottom: 6px;
  padding: 6px 10px;
  border-radius: 5px;
  background: var(--warning-wash);
  color: var(--warning);
  font-size: 12px;
  overflow-wrap: anywhere;
}
ul {
  max-height: 8lh;
  padding: 0;
  overflow-y: auto;
  font-weight: 600;
  list-style: none;
}
</style>

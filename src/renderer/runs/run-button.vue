<script setup lang="ts">
import { useRunsStore } from './runs-store.js'
import { useSettingsStore } from '../settings/settings-store.js'
import CommandButton from '../shell/command-button.vue'

const runs = useRunsStore()
const settings = useSettingsStore()
</script>

<template>
  <div class="action">
    <p v-if="settings.faulty">Correct the setting “{{ settings.faulty.label }}” first.</p>
    <!-- One button for both, so that it keeps the keyboard's focus. -->
    <CommandButton :class="{ primary: !runs.work }" :command="runs.work ? 'stop' : 'reconstruct'">
      {{ runs.work ? 'Stop' : 'Reconstruct' }}
    </CommandButton>
    <CommandButton command="compare" title="Run p = 1, 1.5 and 2, switching, MLEM and OSEM, with no prior"
      >Compare methods</CommandButton
    >
  </div>
</template>

<style scoped>
.action {
  display: grid;
  grid-template-columns: 1fr auto;
  gap: 6px;
  padding: 10px 16px;
  border-top: 1px solid var(--border);
}
button {
  height: 34px;
}
p {
  grid-column: 1 / -1;
  color: var(--error);
}
</style>

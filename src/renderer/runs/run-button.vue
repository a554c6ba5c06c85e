<script setup lang="ts">
import { computed } from 'vue'
import { MAIN_SETTINGS } from '../settings/fields.js'
import { useRunsStore } from './runs-store.js'
import { useSettingsStore } from '../settings/settings-store.js'
import CommandButton from '../shell/command-button.vue'

const runs = useRunsStore()
const settings = useSettingsStore()
/** A setting that is folded away must not change a run unseen. */
const hidden = computed(() =>
  settings.active.flatMap(({ field, isChanged }) =>
    isChanged && !MAIN_SETTINGS.includes(field.key) ? field.label : [],
  ),
)
</script>

<template>
  <div class="action">
    <p v-if="settings.faulty">Correct the setting “{{ settings.faulty.label }}” first.</p>
    <p v-else-if="hidden.length > 0" class="help" :title="hidden.join(', ')">
      Changed under Advanced: {{ hidden.join(', ') }}
    </p>
    <!-- One button for both, so that it keeps the keyboard's focus. -->
    <CommandButton :class="{ primary: !runs.work }" :command="runs.work ? 'stop' : 'reconstruct'">
      {{ runs.work ? 'Stop' : 'Reconstruct' }}
    </CommandButton>
    <CommandButton command="compare" title="Run UIGM’s four policies and filtered OSEM, at equal passes"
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
p.help {
  display: -webkit-box;
  overflow: hidden;
  color: var(--accent);
  -webkit-box-orient: vertical;
  -webkit-line-clamp: 2;
}
</style>

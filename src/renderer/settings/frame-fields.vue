<script setup lang="ts">
import { useSettingsStore } from './settings-store.js'
import HelpField from '../controls/help-field.vue'

const settings = useSettingsStore()
</script>

<template>
  <HelpField
    v-slot="control"
    label="Time frames"
    :class="{ changed: settings.frames }"
    :help="settings.frames?.error?.issues[0].message ?? 'Frames × seconds, such as 6x10,4x60.'"
  >
    <input
      v-bind="control"
      v-model="settings.frameText"
      type="text"
      placeholder="Whole scan"
      :aria-invalid="!!settings.frames?.error"
    />
  </HelpField>
</template>

<script setup lang="ts">
import { useSettingsStore } from './settings-store.js'
import HelpField from '../controls/help-field.vue'

const FIELDS = [
  {
    key: 'frames',
    label: 'Time frames',
    empty: 'Whole scan',
    help: 'Numbers of frames and their seconds, such as 6x10,4x60.',
  },
  {
    key: 'halfLife',
    label: 'Half-life',
    empty: 'From the file',
    help: 'For decay correction: seconds, or an isotope such as F-18.',
  },
] as const

const settings = useSettingsStore()
const faultOf = (key: string): string | undefined =>
  settings.framing?.error?.issues.find(({ path }) => path[0] === key)?.message
</script>

<template>
  <HelpField
    v-for="{ key, label, empty, help } in settings.framing ? FIELDS : FIELDS.slice(0, 1)"
    :key="key"
    v-slot="control"
    :label="label"
    :help="faultOf(key) ?? help"
  >
    <input
      v-bind="control"
      v-model="settings.frameTexts[key]"
      type="text"
      :placeholder="empty"
      :aria-invalid="!!faultOf(key)"
    />
  </HelpField>
</template>

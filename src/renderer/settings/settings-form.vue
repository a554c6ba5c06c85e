<script setup lang="ts">
import { computed } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import type { SettingKey } from './fields.js'
import { hasTimes } from '../runs/frames.js'
import { advancedRoles } from '../scan/roles-shown.js'
import { useSettingsStore } from './settings-store.js'
import ErrorLevel from './error-level.vue'
import FileRow from '../scan/file-row.vue'
import FrameFields from './frame-fields.vue'
import SettingField from './setting-field.vue'

defineProps<{ opened: OpenedScan }>()

const BASIC: readonly SettingKey[] = ['algorithm', 'policy', 'p', 'noise']
const ORACLE: readonly SettingKey[] = ['inject', 'oracleError', 'epsilon']

const settings = useSettingsStore()
const basic = computed(() => settings.active.filter(({ field }) => BASIC.includes(field.key)))
const oracle = computed(() => ORACLE.flatMap((key) => settings.active.filter(({ field }) => field.key === key)))
const advanced = computed(() => settings.active.filter(({ field }) => ![...BASIC, ...ORACLE].includes(field.key)))
</script>

<template>
  <section aria-label="Settings">
    <h2>Reconstruction</h2>
    <SettingField
      v-for="{ field, fault } in basic"
      :key="field.key"
      v-model="settings.texts[field.key]"
      :field="field"
      :fault="fault"
    />
    <ErrorLevel v-if="oracle.length > 0" :opened="opened">
      <SettingField
        v-for="{ field, fault } in oracle"
        :key="field.key"
        v-model="settings.texts[field.key]"
        :field="field"
        :fault="fault"
      />
    </ErrorLevel>
    <FrameFields v-if="hasTimes(opened)" />
    <details>
      <summary>Advanced</summary>
      <SettingField
        v-for="{ field, fault } in advanced"
        :key="field.key"
        v-model="settings.texts[field.key]"
        :field="field"
        :fault="fault"
      />
      <h2>Other files</h2>
      <FileRow v-for="role in advancedRoles(opened.files)" :key="role" :file-role="role" :path="undefined" />
      <button @click="settings.reset">Reset all settings</button>
    </details>
  </section>
</template>

<style scoped>
details,
details > h2,
details > button {
  margin-top: 10px;
}
</style>

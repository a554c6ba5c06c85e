<script setup lang="ts">
import { computed, onUnmounted, shallowRef } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { grouped, MAIN_SETTINGS, type SettingKey } from './fields.js'
import { hasTimes } from '../runs/frames.js'
import { advancedRoles } from '../scan/roles-shown.js'
import { useSettingsStore } from './settings-store.js'
import CommandButton from '../shell/command-button.vue'
import ErrorLevel from './error-level.vue'
import FileRow from '../scan/file-row.vue'
import FrameFields from './frame-fields.vue'
import SettingField from './setting-field.vue'

defineProps<{ opened: OpenedScan }>()

const ORACLE: readonly SettingKey[] = ['inject', 'oracleError', 'epsilon']

/** In a low window each main setting has one line of help, so that all of them are in view. */
const BRIEF_HELP: Partial<Record<SettingKey, string>> = {
  smoothing: 'Try 2 for smoother, or 0.5 for sharper.',
  algorithm: 'UIGM has a prior; MLEM and OSEM do not.',
  policy: 'How the solver’s momentum grows.',
  p: 'From 1, steady and slow, to 2, fast.',
  noise: 'Poisson suits raw counts.',
}

const tallWindow = matchMedia('(height > 900px)')
const isTall = shallowRef(tallWindow.matches)
tallWindow.onchange = ({ matches }) => (isTall.value = matches)
onUnmounted(() => (tallWindow.onchange = null))

const settings = useSettingsStore()
const readingsOf = (keys: readonly SettingKey[]): typeof settings.active =>
  keys.flatMap((key) => settings.active.filter(({ field }) => field.key === key))
const main = computed(() => readingsOf(MAIN_SETTINGS))
const oracle = computed(() => readingsOf(ORACLE))
const advanced = computed(() =>
  grouped(settings.active.map(({ field }) => field.key).filter((key) => ![...MAIN_SETTINGS, ...ORACLE].includes(key))),
)
</script>

<template>
  <section aria-label="Settings">
    <div class="row">
      <h2 class="grow">Reconstruction</h2>
      <CommandButton class="quiet" command="protocols">Protocols…</CommandButton>
    </div>
    <SettingField
      v-for="{ field, fault, isChanged } in main"
      :key="field.key"
      v-model="settings.texts[field.key]"
      class="main"
      :class="{ changed: isChanged }"
      :title="field.help"
      :field="{ ...field, help: isTall ? field.help : (BRIEF_HELP[field.key] ?? field.help) }"
      :fault="fault"
    >
      <CommandButton
        v-if="field.key === 'smoothing'"
        class="sweep"
        command="sweep"
        title="Run five strengths, and pick one of them"
        >Sweep</CommandButton
      >
    </SettingField>
    <FrameFields v-if="hasTimes(opened) || settings.frames" />
    <details>
      <summary>Advanced</summary>
      <template v-for="[heading, keys] in advanced" :key="heading">
        <h3>{{ heading }}</h3>
        <SettingField
          v-for="{ field, fault, isChanged } in readingsOf(keys)"
          :key="field.key"
          v-model="settings.texts[field.key]"
          :class="{ changed: isChanged }"
          :field="field"
          :fault="fault"
        />
      </template>
      <ErrorLevel v-if="oracle.length > 0" :opened="opened">
        <SettingField
          v-for="{ field, fault, isChanged } in oracle"
          :key="field.key"
          v-model="settings.texts[field.key]"
          :class="{ changed: isChanged }"
          :field="field"
          :fault="fault"
        />
      </ErrorLevel>
      <h3>Other files</h3>
      <FileRow v-for="role in advancedRoles(opened.files)" :key="role" :file-role="role" :path="undefined" />
      <button @click="settings.reset">Reset all settings</button>
    </details>
  </section>
</template>

<style scoped>
details,
details > button {
  margin-top: 10px;
}
h3 {
  margin-top: 12px;
  border-bottom: 1px solid var(--border);
}
.main {
  margin-top: 3px;
  row-gap: 0;
}
.sweep {
  padding: 0 8px;
}
</style>

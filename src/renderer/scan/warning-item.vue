<script setup lang="ts">
import { computed } from 'vue'
import type { Finding } from '../../workflows/checks/finding.js'
import { PLACEMENT, type SettingKey } from '../settings/fields.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { useViewStore } from '../viewer/view-store.js'
import { useScanStore } from './scan-store.js'
import { warningParts, type WarningPart } from './warning-parts.js'
import CommandButton from '../shell/command-button.vue'

const props = defineProps<{ text: string; finding?: Finding }>()

const scan = useScanStore()
const settings = useSettingsStore()
const view = useViewStore()
const isApplied = computed(() =>
  Object.entries(props.finding?.remedy ?? {}).every(
    ([key, value]) => String(settings.values[key as SettingKey]) === String(value),
  ),
)

function follow({ setting, role }: WarningPart): void {
  if (role) return void (role === 'geometry' ? scan.askForGeometry() : scan.choose(role))
  if (PLACEMENT.includes(setting!)) return void (view.screen = 'Align')
  const box = document.getElementById(`${setting}-0`)
  box?.closest('details')?.setAttribute('open', '')
  box?.focus()
}
</script>

<template>
  <li>
    <div v-if="finding" class="row">
      <button v-if="finding.remedy" :disabled="isApplied" @click="settings.change(finding.remedy)">
        {{ isApplied ? 'Set for the next run' : 'Apply the remedy' }}
      </button>
      <CommandButton
        v-if="finding.kind === 'map-misplaced' || finding.kind === 'activity-outside-map'"
        command="showAlign"
        >Align…</CommandButton
      >
      <CommandButton v-if="finding.kind === 'poor-fit'" command="showFit">See the fit</CommandButton>
    </div>
    <template v-for="(part, index) in warningParts(text)" :key="index">
      <a v-if="part.setting || part.role" href="#" @click.prevent="follow(part)">{{ part.text }}</a>
      <template v-else>{{ part.text }}</template>
    </template>
  </li>
</template>

<style scoped>
a {
  color: inherit;
  font-weight: 600;
}
button {
  height: 22px;
  margin-bottom: 3px;
  padding: 0 8px;
}
</style>

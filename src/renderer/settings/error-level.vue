<script setup lang="ts">
import { computed, ref } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { ERROR_LEVELS, levelOf, presetEpsilon } from './error-levels.js'
import { useSettingsStore } from './settings-store.js'
import HelpField from '../controls/help-field.vue'

const props = defineProps<{ opened: OpenedScan }>()

const CUSTOM = { name: 'Custom', help: 'Set the error δu, its injection and the accuracy ε yourself.' }

const settings = useSettingsStore()
/** Once the user edits the numbers, they stay on show, whatever they pass through. */
const isCustom = ref(false)
const level = computed(() => {
  const found = levelOf(settings.values)
  const isUntouched =
    settings.texts.epsilon[0] === '' && settings.texts.oracleError[0] === '0' && settings.values.inject === 'none'
  if (!found || (found.perEpsilon === 0 && (isCustom.value || !isUntouched))) return CUSTOM
  return found
})

function choose(name: string): void {
  const chosen = ERROR_LEVELS.find((level) => level.name === name)
  isCustom.value = !chosen
  if (!chosen) return
  const { texts, values } = settings
  const epsilon = presetEpsilon(props.opened, values)
  const isNone = chosen.perEpsilon === 0
  texts.oracleError = [String(Number((chosen.perEpsilon * epsilon).toPrecision(6)))]
  texts.epsilon = [isNone ? '' : String(epsilon)]
  texts.inject = [isNone ? 'none' : values.inject === 'systematic' ? 'systematic' : 'random']
}
</script>

<template>
  <HelpField v-slot="link" label="Oracle error" :help="level.help">
    <select v-bind="link" :value="level.name" @change="choose(($event.target as HTMLSelectElement).value)">
      <option v-for="{ name, help } in [...ERROR_LEVELS, CUSTOM]" :key="name" :title="help">{{ name }}</option>
    </select>
  </HelpField>
  <div v-if="level !== ERROR_LEVELS[0]" class="numbers" @input="isCustom = true"><slot /></div>
</template>

<style scoped>
.numbers {
  padding-left: 8px;
  border-left: 2px solid var(--border);
}
</style>

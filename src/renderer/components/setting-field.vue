<script setup lang="ts">
import { formatValue, type Field } from '../lib/fields.js'
import { useSettingsStore } from '../stores/settings.js'

defineProps<{ field: Field; fault?: string; showHelp?: boolean }>()

const settings = useSettingsStore()
</script>

<template>
  <div class="field" :title="showHelp ? undefined : field.help">
    <label :for="`${field.key}-0`">{{ field.label }}</label>
    <select
      v-if="field.choices"
      :id="`${field.key}-0`"
      v-model="settings.texts[field.key][0]"
      :aria-describedby="`${field.key}-help`"
    >
      <option v-if="field.fixedDefault === undefined" value="">Automatic</option>
      <option v-for="choice in field.choices" :key="String(choice)" :value="String(choice)">
        {{ formatValue(choice) }}
      </option>
    </select>
    <div v-else class="boxes">
      <input
        v-for="(_, part) in field.parts"
        :id="`${field.key}-${part}`"
        :key="part"
        v-model="settings.texts[field.key][part]"
        type="text"
        :placeholder="String(field.fixedDefault ?? (field.parts > 1 ? 'Auto' : 'Automatic'))"
        :aria-label="field.parts > 1 ? `${field.label} ${'xyz'[part]}` : undefined"
        :aria-describedby="`${field.key}-help`"
        :aria-invalid="!!fault"
      />
    </div>
    <p v-show="fault || showHelp" :id="`${field.key}-help`" :class="fault ? 'fault' : 'muted'">
      {{ fault ?? field.help }}
    </p>
  </div>
</template>

<style scoped>
.field {
  display: grid;
  grid-template-columns: minmax(0, 1fr) 160px;
  align-items: center;
  gap: 2px 6px;
  margin-top: 6px;
}
.boxes {
  display: flex;
  gap: 4px;
}
input[type='text'] {
  width: 100%;
  min-width: 0;
}
input[aria-invalid='true'] {
  border-color: var(--error);
}
p {
  grid-column: 1 / -1;
  margin-bottom: 3px;
  font-size: 11.5px;
}
.fault {
  color: var(--error);
}
</style>

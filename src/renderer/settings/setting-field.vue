<script setup lang="ts">
import { formatValue, type Field } from './fields.js'

defineProps<{ field: Field; fault?: string }>()
const texts = defineModel<string[]>({ required: true })
</script>

<template>
  <div class="field">
    <label :for="`${field.key}-0`">{{ field.label }}</label>
    <select v-if="field.choices" :id="`${field.key}-0`" v-model="texts[0]" :aria-describedby="`${field.key}-help`">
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
        v-model="texts[part]"
        type="text"
        :placeholder="String(field.fixedDefault ?? (field.isRequired ? '' : field.parts > 1 ? 'Auto' : 'Automatic'))"
        :aria-label="
          field.parts > 1 ? `${field.label} ${(field.parts === 2 ? ['low', 'high'] : 'xyz')[part]}` : undefined
        "
        :aria-describedby="`${field.key}-help`"
        :aria-invalid="!!fault"
        :aria-required="field.isRequired"
      />
      <slot />
    </div>
    <p :id="`${field.key}-help`" class="help" :class="{ fault }">
      {{ fault ?? field.help }}
    </p>
  </div>
</template>

<style scoped>
.boxes {
  display: flex;
  gap: 4px;
}
.fault {
  color: var(--error);
}
</style>

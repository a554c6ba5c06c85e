<script setup lang="ts">
import { useId } from 'vue'

defineProps<{ label: string; help: string }>()

const id = useId()
</script>

<template>
  <div class="field">
    <label :for="id">{{ label }}</label>
    <slot v-bind="{ id, 'aria-describedby': `${id}-help` }" />
    <p :id="`${id}-help`" class="help">{{ help }}</p>
  </div>
</template>

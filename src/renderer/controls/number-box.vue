<script setup lang="ts">
import { ref, watch } from 'vue'
import { parseNumber } from './format.js'

/** It passes on only numbers that `accepts` allows, and with `optional` an empty box as undefined. */
const props = defineProps<{ value: number | undefined; accepts?: (value: number) => boolean; optional?: boolean }>()
const emit = defineEmits<{ set: [value: number]; clear: [] }>()

const text = ref('')
const isWrong = ref(false)

function show(): void {
  text.value = props.value === undefined ? '' : String(Number(props.value.toPrecision(6)))
  isWrong.value = false
}

function read(): void {
  const value = parseNumber(text.value)
  const isEmpty = props.optional && text.value.trim() === ''
  isWrong.value = !isEmpty && !(Number.isFinite(value) && (props.accepts?.(value) ?? true))
  if (isEmpty) emit('clear')
  else if (!isWrong.value) emit('set', value)
}

watch(
  () => props.value,
  (value) => value !== parseNumber(text.value) && show(),
  { immediate: true },
)
</script>

<template>
  <input v-model="text" type="text" inputmode="decimal" :aria-invalid="isWrong" @input="read" @blur="show" />
</template>

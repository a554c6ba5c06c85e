<script setup lang="ts">
import { ref, watch } from 'vue'
import { parseNumber } from './format.js'

/** It passes on only numbers that `accepts` allows, and with `optional` an empty box as undefined. */
const props = defineProps<{
  value: number | undefined
  accepts?: (value: number) => boolean
  optional?: boolean
  digits?: number
}>()
const emit = defineEmits<{ set: [value: number]; clear: [] }>()

const text = ref('')
const isWrong = ref(false)

/** With a power of ten where that is the shorter way to fit the box. */
function textOf(value: number): string {
  const rounded = Number(value.toPrecision(props.digits ?? 6))
  const [plain, short] = [String(rounded), rounded.toExponential().replace('+', '')]
  return plain.length > 7 && short.length < plain.length ? short : plain
}

function show(): void {
  text.value = props.value === undefined ? '' : textOf(props.value)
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
  (value) => !(Math.abs((value ?? NaN) - parseNumber(text.value)) <= 1e-12 * Math.abs(value ?? 0)) && show(),
  { immediate: true },
)
</script>

<template>
  <input v-model="text" type="text" inputmode="decimal" :aria-invalid="isWrong" @input="read" @blur="show" />
</template>

import { defineStore } from 'pinia'
import { computed, ref } from 'vue'
import type { SettingsInput } from '../../study/settings.js'
import { applies, FIELDS, freshTexts, readField } from '../lib/fields.js'

export const useSettingsStore = defineStore('settings', () => {
  /** What stands in each field's boxes. */
  const texts = ref(freshTexts(FIELDS))

  const readings = computed(() => FIELDS.map((field) => ({ field, ...readField(field, texts.value[field.key]) })))

  /** The readings of the fields that have an effect. The others are neither shown nor sent. */
  const active = computed(() => {
    const all = Object.fromEntries(readings.value.map(({ field, value }) => [field.key, value]))
    return readings.value.filter(({ field }) => applies(field.key, all))
  })

  const values = computed<SettingsInput>(() =>
    Object.fromEntries(active.value.flatMap(({ field, value }) => (value === undefined ? [] : [[field.key, value]]))),
  )
  const faulty = computed(() => active.value.find(({ fault }) => fault)?.field)

  function reset(): void {
    texts.value = freshTexts(FIELDS)
  }

  return { texts, active, values, faulty, reset }
})

import { defineStore } from 'pinia'
import { computed, ref } from 'vue'
import { framingSchema } from '../../ipc/framing.js'
import type { SettingsInput } from '../../workflows/settings.js'
import { parseNumber } from '../controls/format.js'
import { applies, FIELDS, freshTexts, readField } from './fields.js'

export const useSettingsStore = defineStore('settings', () => {
  /** What stands in each field's boxes. */
  const texts = ref(freshTexts(FIELDS))

  const frameTexts = ref({ frames: '', halfLife: '' })
  /** Undefined for one image of the whole scan. */
  const framing = computed(() => {
    const [frames, halfLife] = [
      frameTexts.value.frames.replaceAll('×', 'x').replace(/\s/g, ''),
      frameTexts.value.halfLife.trim(),
    ]
    return frames
      ? framingSchema.safeParse({ frames, halfLife: parseNumber(halfLife) || halfLife || undefined })
      : undefined
  })

  const readings = computed(() => FIELDS.map((field) => ({ field, ...readField(field, texts.value[field.key]) })))

  /** The readings of the fields that have an effect. The others are neither shown nor sent. */
  const active = computed(() => {
    const all = Object.fromEntries(readings.value.map(({ field, value }) => [field.key, value]))
    return readings.value.filter(({ field }) => applies(field.key, all))
  })

  const values = computed<SettingsInput>(() =>
    Object.fromEntries(active.value.flatMap(({ field, value }) => (value === undefined ? [] : [[field.key, value]]))),
  )
  const faulty = computed(
    () => active.value.find(({ fault }) => fault)?.field ?? (framing.value?.error && { label: 'Time frames' }),
  )

  function clearFrames(): void {
    frameTexts.value = { frames: '', halfLife: '' }
  }

  function reset(): void {
    clearFrames()
    texts.value = freshTexts(FIELDS)
  }

  function restore(settings: SettingsInput): void {
    reset()
    for (const { key } of FIELDS) if (settings[key] !== undefined) texts.value[key] = [settings[key]].flat().map(String)
  }

  return { restore, clearFrames, frameTexts, framing, texts, active, values, faulty, reset }
})

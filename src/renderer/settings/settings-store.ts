import { defineStore } from 'pinia'
import { computed, ref, watch } from 'vue'
import type { SettingsInput } from '../../workflows/settings.js'
import { frameTextSchema } from '../../workflows/study/frame-text.js'
import type { Protocol } from '../../workflows/study/protocol.js'
import { useUndoStore } from '../shell/undo-store.js'
import { applies, CARRIED_OVER, defaultTexts, FIELDS, freshTexts, PLACEMENT, readField } from './fields.js'

export const useSettingsStore = defineStore('settings', () => {
  const history = useUndoStore()
  /** What stands in each field's boxes. */
  const texts = ref(freshTexts(FIELDS))

  /** Without a μ map, its place has no meaning. The boxes keep it for when the map is switched on again. */
  const hasMap = ref(false)
  const frameText = ref('')
  /** Undefined for one image of the whole scan. */
  const frames = computed(() => {
    const text = frameText.value.replaceAll('×', 'x').replace(/\s/g, '')
    return text ? frameTextSchema.safeParse(text) : undefined
  })

  const readings = computed(() =>
    FIELDS.map((field) => {
      const { value, fault } = readField(field, texts.value[field.key])
      return { field, value, fault, isChanged: value !== undefined && value !== field.fixedDefault }
    }),
  )

  /** The readings of the fields that have an effect. The others are neither shown nor sent. */
  const active = computed(() => {
    const all = Object.fromEntries(readings.value.map(({ field, value }) => [field.key, value]))
    return readings.value.filter(
      ({ field }) => applies(field.key, all) && (hasMap.value || !PLACEMENT.includes(field.key)),
    )
  })

  const values = computed<SettingsInput>(() =>
    Object.fromEntries(active.value.flatMap(({ field, value }) => (value === undefined ? [] : [[field.key, value]]))),
  )
  const faulty = computed(
    () => active.value.find(({ fault }) => fault)?.field ?? (frames.value?.error && { label: 'Time frames' }),
  )

  /** Fills in the settings that are named. One that is named as undefined goes back to its default. */
  function change(settings: SettingsInput): void {
    for (const field of FIELDS.filter(({ key }) => key in settings)) {
      const value = settings[field.key]
      texts.value[field.key] = value === undefined ? defaultTexts(field) : [value].flat().map(String)
    }
  }

  function reset(): void {
    frameText.value = ''
    texts.value = freshTexts(FIELDS)
  }

  /** The settings that could serve another scan, on another computer. */
  const protocol = computed((): Protocol => ({
    settings: Object.fromEntries(
      active.value.flatMap(({ field: { key }, value, isChanged }) =>
        isChanged && key !== 'threads' && !PLACEMENT.includes(key) ? [[key, value]] : [],
      ),
    ),
    frames: frames.value?.data,
  }))

  function follow({ settings, frames = '' }: Protocol): void {
    const replaced = FIELDS.filter(({ key }) => key !== 'threads' && !PLACEMENT.includes(key))
    change({ ...Object.fromEntries(replaced.map(({ key }) => [key, undefined])), ...settings })
    frameText.value = frames
  }

  const snapshot = (): string => JSON.stringify([texts.value, frameText.value])
  let recorded = snapshot()

  function goBackTo(state: string): void {
    ;[texts.value, frameText.value] = JSON.parse((recorded = state))
  }

  watch(snapshot, (after) => {
    const before = recorded
    if (after === before) return
    recorded = after
    history.record({ label: 'a change of the settings', undo: () => goBackTo(before), redo: () => goBackTo(after) })
  })

  /** For another scan or study. It is no step that could be undone. */
  function restore(settings: SettingsInput): void {
    reset()
    change(settings)
    recorded = snapshot()
  }

  function startScan(): void {
    restore(Object.fromEntries(CARRIED_OVER.map((key) => [key, values.value[key]])))
  }

  return {
    restore,
    startScan,
    hasMap,
    change,
    protocol,
    follow,
    frameText,
    frames,
    texts,
    active,
    values,
    faulty,
    reset,
  }
})

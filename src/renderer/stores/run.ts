import { defineStore } from 'pinia'
import { computed, shallowRef } from 'vue'
import { cutSlices, sourceOf, type Slices } from '../../ipc/slices.js'
import type { Triple } from '../../solver/geometry/grid.js'
import type { HistoryRow } from '../../study/report.js'
import type { Reconstruction } from '../../study/run.js'
import type { ScanFiles } from '../../study/scan.js'
import type { SettingsInput } from '../../study/settings.js'
import { bridge } from '../lib/bridge.js'
import { useNoticeStore } from './notice.js'

interface LiveRun {
  readonly id: number
  readonly stage: string
  readonly fraction: number
  readonly history: readonly HistoryRow[]
  readonly slices: Slices | null
  readonly stopping: boolean
}

// The refs are shallow and their values are replaced whole, so no image ever passes through a reactive proxy.
export const useRunStore = defineStore('run', () => {
  const notice = useNoticeStore()
  const live = shallowRef<LiveRun | null>(null)
  /** The last run that gave an image. It outlives a later run that fails. */
  const finished = shallowRef<{ id: number; result: Reconstruction; asked: SettingsInput; files: ScanFiles } | null>(
    null,
  )
  const cursor = shallowRef<Triple | null>(null)
  const exporting = shallowRef(false)
  let lastId = 0

  const result = computed(() => (live.value ? null : (finished.value?.result ?? null)))
  const history = computed(() => live.value?.history ?? result.value?.report.history ?? [])
  const slices = computed(() =>
    result.value ? cutSlices(sourceOf(result.value.image), cursor.value) : (live.value?.slices ?? null),
  )

  bridge.listen('run:update', ({ runId, stage, fraction, rows, slices }) => {
    const run = live.value
    if (run?.id !== runId) return
    live.value = { ...run, stage, fraction, history: [...run.history, ...rows], slices: slices ?? run.slices }
  })

  function discard(): void {
    if (finished.value) void bridge.request('run:discard', { runId: finished.value.id })
    finished.value = null
  }

  function clear(): void {
    discard()
    cursor.value = null
  }

  async function start(files: ScanFiles, settings: SettingsInput): Promise<void> {
    if (live.value) return
    const id = ++lastId
    live.value = { id, stage: 'Starting', fraction: 0, history: [], slices: null, stopping: false }
    const result = await notice.attempt(bridge.request('run:start', { runId: id, settings, cursor: cursor.value }))
    if (result) {
      discard()
      finished.value = { id, result, asked: settings, files }
    }
    live.value = null
  }

  function stop(): void {
    if (!live.value) return
    live.value = { ...live.value, stopping: true }
    void bridge.request('run:stop', { runId: live.value.id })
  }

  function look(voxel: Triple): void {
    cursor.value = voxel
    if (live.value) void bridge.request('run:look', { runId: live.value.id, cursor: voxel })
  }

  async function save(part: 'image' | 'report'): Promise<void> {
    if (!finished.value) return
    exporting.value = true
    const path = await notice.attempt(bridge.request(`export:${part}`, { runId: finished.value.id }))
    exporting.value = false
    if (path) notice.confirm(`Saved ${path}`)
  }

  return { live, finished, exporting, result, history, slices, clear, start, stop, look, save }
})

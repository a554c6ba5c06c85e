import { defineStore } from 'pinia'
import { computed, shallowRef, watch } from 'vue'
import type { Volume } from '../../solver/geometry/grid.js'
import type { RunRecord } from '../runs/run-record.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useViewStore } from './view-store.js'

/** Keeps the images on show smoothed by the viewer's post-filter. */
export const useFilterStore = defineStore('filter', () => {
  const runs = useRunsStore()
  const view = useViewStore()
  const filtered = shallowRef(new Map<number, { fwhmMm: number; source: Volume; volume: Volume }>())
  let worker: Worker | undefined
  let isWorking = false

  /** A run's image changes with its frame. */
  function filteredOf({ id, result }: RunRecord): { fwhmMm: number; volume: Volume } | undefined {
    const entry = filtered.value.get(id)
    return entry?.source === result?.image ? entry : undefined
  }

  /** A finished run on show whose image still has another filter. */
  const due = computed(() => {
    const fwhmMm = view.state.postFilterMm
    const shown =
      view.screen === 'Compare'
        ? runs.all.filter((run) => run.isShown || run === runs.selected)
        : runs.selected
          ? [runs.selected]
          : []
    return fwhmMm > 0 ? shown.find((run) => run.result && filteredOf(run)?.fwhmMm !== fwhmMm) : undefined
  })

  function smooth(volume: Volume, fwhmMm: number): Promise<Volume> {
    worker ??= new Worker(new URL('./filter-worker.ts', import.meta.url), { type: 'module' })
    const { port1, port2 } = new MessageChannel()
    worker.postMessage({ volume, fwhmMm }, [port2])
    return new Promise<Volume>((resolve) => (port1.onmessage = ({ data }) => resolve(data))).finally(() =>
      port1.close(),
    )
  }

  watch(due, async () => {
    if (isWorking) return
    isWorking = true
    for (let run = due.value; run; run = due.value) {
      const fwhmMm = view.state.postFilterMm
      const volume = await smooth(run.result!.image, fwhmMm)
      const kept = [...filtered.value].filter(([id]) => runs.all.some((other) => other.id === id))
      filtered.value = new Map([...kept, [run.id, { fwhmMm, source: run.result!.image, volume }]])
    }
    isWorking = false
  })

  /** The run's finished image. While `due` is set, it may still have the filter from before. */
  function volumeOf(run: RunRecord): Volume | null {
    return (view.state.postFilterMm > 0 ? filteredOf(run)?.volume : null) ?? run.result?.image ?? null
  }

  return { due, volumeOf }
})

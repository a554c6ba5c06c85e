import { defineStore } from 'pinia'
import { computed, shallowRef, watch } from 'vue'
import type { Outcome } from '../../ipc/channels.js'
import type { NamedSettings } from '../../study/comparison.js'
import type { Experiment } from '../../study/experiment-result.js'
import type { ScanFiles } from '../../study/scan.js'
import { bridge } from '../lib/bridge.js'
import type { RunRecord } from '../lib/run-record.js'
import { useNoticeStore } from './notice.js'
import { useViewStore } from './view.js'

/** Older runs give way, so that memory stays flat. The theme has a colour for each. */
export const MOST_RUNS = 8

interface Work {
  readonly kind: 'runs' | 'experiment'
  readonly fraction: number
  readonly stopping: boolean
}

// The refs are shallow and their values are replaced whole, so no image ever passes through a reactive proxy.
export const useRunsStore = defineStore('runs', () => {
  const notice = useNoticeStore()
  const view = useViewStore()
  /** Oldest first. */
  const all = shallowRef<readonly RunRecord[]>([])
  const selectedId = shallowRef<number | null>(null)
  const work = shallowRef<Work | null>(null)
  const experiment = shallowRef<Experiment | null>(null)
  let lastId = 0

  /** The run in the viewer. */
  const selected = computed(() => all.value.find(({ id }) => id === selectedId.value) ?? all.value.at(-1) ?? null)

  function update(runId: number, changes: (run: RunRecord) => Partial<RunRecord>): void {
    all.value = all.value.map((run) => (run.id === runId ? { ...run, ...changes(run) } : run))
  }

  bridge.listen('run:update', ({ runId, stage, rows, slices, projection }) =>
    update(runId, (run) => ({
      stage,
      history: rows.length > 0 ? [...run.history, ...rows] : run.history,
      live: slices ? { slices, projection } : run.live,
    })),
  )
  bridge.listen('run:result', ({ runId, result }) =>
    update(runId, () => ({ result, history: result.report.history, live: null })),
  )
  bridge.listen('work:progress', ({ fraction }) => (work.value &&= { ...work.value, fraction }))
  watch(
    () => view.state.cursorMm,
    (cursorMm) => work.value && bridge.request('run:look', { cursorMm }),
  )

  function discard(isUnwanted: (run: RunRecord, index: number) => boolean): void {
    const unwanted = all.value.filter(isUnwanted)
    for (const { id } of unwanted) void bridge.request('run:discard', { runId: id })
    all.value = all.value.filter((run) => !unwanted.includes(run))
  }

  async function attend<T>(kind: Work['kind'], request: Promise<Outcome<T>>): Promise<T | null> {
    work.value = { kind, fraction: 0, stopping: false }
    const answer = await notice.attempt(request)
    work.value = null
    return answer
  }

  /** A run that fails or gives no image leaves the older ones as they were. */
  async function start(files: ScanFiles, wanted: readonly NamedSettings[]): Promise<void> {
    const batch = lastId + 1
    const staying = all.value.slice(Math.max(0, all.value.length + wanted.length - MOST_RUNS))
    const colours = [...Array(MOST_RUNS).keys()].filter((colour) => !staying.some((run) => run.colour === colour))
    const added = wanted.map(({ name, settings }, index): RunRecord => {
      const record = { id: ++lastId, batch, name, colour: colours[index], files, asked: settings }
      return { ...record, stage: 'Waiting', history: [], live: null, result: null }
    })
    all.value = [...all.value, ...added]
    selectedId.value = batch
    const runs = added.map(({ id, name, asked }) => ({ runId: id, name, settings: asked }))
    const fruitful = await attend('runs', bridge.request('run:start', { runs, cursorMm: view.state.cursorMm }))
    discard((run) => run.batch === batch && !run.result && !fruitful?.includes(run.id))
    discard((_, index) => index < all.value.length - MOST_RUNS)
  }

  async function runExperiment(): Promise<void> {
    view.screen = 'Experiment'
    experiment.value = (await attend('experiment', bridge.request('experiment:start', {}))) ?? experiment.value
  }

  function stop(): void {
    work.value &&= { ...work.value, stopping: true }
    void bridge.request('work:stop', {})
  }

  return { all, selectedId, selected, work, experiment, start, runExperiment, stop, discard }
})

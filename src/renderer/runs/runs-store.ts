import { defineStore } from 'pinia'
import { computed, shallowRef, watch } from 'vue'
import type { InterruptedRun, OpenedStudy, Outcome } from '../../ipc/channels.js'
import { frameResult, type Framing } from '../../ipc/framing.js'
import type { Experiment } from '../../workflows/experiment/experiment-result.js'
import type { ScanFiles } from '../../workflows/open/scan.js'
import type { NamedSettings } from '../../workflows/run/usual-comparison.js'
import { runLabel } from '../charts/series.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useViewStore } from '../viewer/view-store.js'
import type { RunRecord } from './run-record.js'

/** Older runs give way, with the user's leave, so that memory stays flat. The theme has a colour for each. */
export const MOST_RUNS = 8

interface Work {
  readonly kind: 'runs' | 'experiment'
  readonly fraction: number
  readonly stopping: boolean
}

/** Each frame counts its iterations afresh, and only the latest frame's are kept. */
function joined(history: RunRecord['history'], rows: RunRecord['history']): RunRecord['history'] {
  const all = [...history, ...rows]
  return all.slice(all.findLastIndex((row, index) => index === 0 || row.iteration < all[index - 1].iteration))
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
      history: rows.length > 0 ? joined(run.history, rows) : run.history,
      live: slices ? { slices, projection } : run.live,
    })),
  )
  bridge.listen('run:result', ({ runId, result, dynamic }) =>
    update(runId, () => ({ result, dynamic, history: result.report.history, live: null })),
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
  async function start(
    files: ScanFiles,
    wanted: readonly NamedSettings[],
    { resuming, framing }: { resuming?: InterruptedRun; framing?: Framing } = {},
  ): Promise<void> {
    const labels = all.value.slice(0, Math.max(0, all.value.length + wanted.length - MOST_RUNS)).map(runLabel)
    if (labels.length > 0 && !(await attend('runs', bridge.request('run:make-room', { labels })))) return
    const batch = lastId + 1
    const staying = all.value.slice(labels.length)
    const colours = [...Array(MOST_RUNS).keys()].filter((colour) => !staying.some((run) => run.colour === colour))
    const added = wanted.map(({ name, settings }, index): RunRecord => {
      const record = { id: ++lastId, batch, name, colour: colours[index], files, asked: settings }
      return { ...record, stage: 'Waiting', history: resuming?.history ?? [], live: null, result: null }
    })
    all.value = [...all.value, ...added]
    selectedId.value = batch
    const runs = added.map(({ id, name, asked }) => ({ runId: id, name, settings: asked }))
    const fruitful = await attend(
      'runs',
      bridge.request('run:start', { runs, cursorMm: view.state.cursorMm, framing, resume: !!resuming }),
    )
    discard((run) => run.batch === batch && !run.result && !fruitful?.includes(run.id))
    discard((_, index) => index < all.value.length - MOST_RUNS)
  }

  /** A study's runs take the place of all others. */
  function restore({ runs, desk }: OpenedStudy): void {
    all.value = runs.map(({ runId: id, ...run }, index) => ({
      ...run,
      id,
      batch: id,
      colour: index % MOST_RUNS,
      stage: '',
      history: run.result.report.history,
      live: null,
    }))
    lastId = runs.length
    selectedId.value = runs[desk.selectedRun ?? -1]?.runId ?? null
  }

  function showFrame(index: number): void {
    const { id, dynamic } = selected.value!
    update(id, () => ({ result: frameResult(dynamic!, index), history: dynamic!.frames[index].report?.history ?? [] }))
  }

  async function runExperiment(): Promise<void> {
    view.screen = 'Experiment'
    experiment.value = (await attend('experiment', bridge.request('experiment:start', {}))) ?? experiment.value
  }

  function stop(): void {
    work.value &&= { ...work.value, stopping: true }
    void bridge.request('work:stop', {})
  }

  return { all, selectedId, selected, work, experiment, start, restore, showFrame, runExperiment, stop, discard }
})

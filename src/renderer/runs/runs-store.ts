import { defineStore } from 'pinia'
import { computed, shallowRef, watch } from 'vue'
import type { InterruptedRun, OpenedStudy, Outcome } from '../../ipc/channels.js'
import { frameResult } from '../../ipc/framing.js'
import type { Experiment } from '../../workflows/experiment/experiment-result.js'
import type { ScanFiles } from '../../workflows/open/scan.js'
import type { SettingsInput } from '../../workflows/settings.js'
import { runLabel } from '../charts/series.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useUndoStore } from '../shell/undo-store.js'
import { useViewStore } from '../viewer/view-store.js'
import { autoNames } from './run-names.js'
import type { RunRecord } from './run-record.js'

/** Side by side under Compare. The theme has a colour for each. */
const MOST_SHOWN = 8

interface Start {
  readonly resuming?: InterruptedRun
  readonly frames?: string
  readonly isChained?: boolean
}

/** Names the runs, and colours those on show. Where too many are, the oldest give way, but not the one to `keep`. */
function arranged(runs: readonly RunRecord[], keep?: number): RunRecord[] {
  const names = autoNames(runs)
  const wanted = runs.filter(({ isShown }) => isShown)
  const hidden = wanted.filter(({ id }) => id !== keep).slice(0, Math.max(0, wanted.length - MOST_SHOWN))
  const shown = wanted.filter((run) => !hidden.includes(run))
  return runs.map((run, index) => ({
    ...run,
    name: run.isAutoNamed ? names[index] : run.name,
    isShown: shown.includes(run),
    colour: Math.max(0, shown.indexOf(run)),
  }))
}

interface Work {
  readonly kind: 'runs' | 'experiment' | 'queue' | 'calibration'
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
  const steps = useUndoStore()
  /** Oldest first. */
  const all = shallowRef<readonly RunRecord[]>([])
  const selectedId = shallowRef<number | null>(null)
  const work = shallowRef<Work | null>(null)
  const experiment = shallowRef<Experiment | null>(null)
  /** The batch of the latest sweep, whose runs offer their strength for use. */
  const sweepBatch = shallowRef<number | null>(null)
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
  bridge.listen('run:result', ({ runId, result, dynamic, tuned }) =>
    update(runId, () => ({ ...tuned, result, dynamic, history: result.report.history, live: null })),
  )
  bridge.listen('work:progress', ({ fraction }) => (work.value &&= { ...work.value, fraction }))
  watch(
    () => view.state.cursorMm,
    (cursorMm) => work.value && bridge.request('run:look', { cursorMm }),
  )

  function discard(isUnwanted: (run: RunRecord) => boolean): void {
    const unwanted = all.value.filter(isUnwanted)
    for (const { id } of unwanted) void bridge.request('run:discard', { runId: id })
    if (unwanted.length > 0) all.value = arranged(all.value.filter((run) => !unwanted.includes(run)))
  }

  /** Another scan's runs are numbered from 1 again. */
  function clear(): void {
    discard(() => true)
    selectedId.value = sweepBatch.value = null
    lastId = 0
  }

  function remove(run: RunRecord): void {
    const setAside = (isAside: boolean): void => {
      void bridge.request('run:set-aside', { runId: run.id, isAside })
      const others = all.value.filter(({ id }) => id !== run.id)
      all.value = arranged(isAside ? others : [...others, run].sort((one, other) => one.id - other.id), run.id)
    }
    setAside(true)
    steps.record({
      label: `the removal of ${runLabel(run)}`,
      undo: () => setAside(false),
      redo: () => setAside(true),
      forget: () => void bridge.request('run:discard', { runId: run.id }),
    })
    notice.confirm(`Removed ${runLabel(run)}.`, true)
  }

  function edit(runId: number, changes: Partial<RunRecord>): void {
    update(runId, () => changes)
    all.value = arranged(all.value, runId)
  }

  /** With no name, it is again named by what tells it from the others. */
  const rename = (runId: number, name: string): void => edit(runId, { name: name.trim(), isAutoNamed: !name.trim() })
  const show = (runId: number, isShown: boolean): void => edit(runId, { isShown })

  async function attend<T>(kind: Work['kind'], request: Promise<Outcome<T>>): Promise<T | null> {
    work.value = { kind, fraction: 0, stopping: false }
    const answer = await notice.attempt(request)
    work.value = null
    return answer
  }

  /** A run that fails or gives no image leaves the older ones as they were. */
  async function start(
    files: ScanFiles,
    wanted: readonly { name?: string; settings: SettingsInput; tunesFilter?: boolean }[],
    { resuming, frames, isChained }: Start = {},
  ): Promise<void> {
    const batch = lastId + 1
    const added = wanted.map(({ name = '', settings }): RunRecord => {
      const record = { id: ++lastId, batch, name, isAutoNamed: !name, isShown: true, colour: 0, files, frames }
      return {
        ...record,
        asked: settings,
        stage: 'Waiting',
        history: resuming?.history ?? [],
        live: null,
        result: null,
      }
    })
    // Runs that are started together are meant to be seen together.
    const older = added.length > 1 ? all.value.map((run) => ({ ...run, isShown: false })) : all.value
    all.value = arranged([...older, ...added])
    if (isChained) sweepBatch.value = batch
    selectedId.value = batch
    const runs = all.value.slice(older.length).map(({ id, name }, index) => ({ ...wanted[index], runId: id, name }))
    const fruitful = await attend(
      'runs',
      bridge.request('run:start', { runs, cursorMm: view.state.cursorMm, frames, isChained, resume: !!resuming }),
    )
    discard((run) => run.batch === batch && !run.result && !fruitful?.includes(run.id))
  }

  /** A study's runs take the place of all others. */
  function restore({ runs, desk }: OpenedStudy): void {
    all.value = arranged(
      runs.map(({ runId: id, isAutoNamed = false, result, ...run }) => ({
        ...run,
        id,
        batch: id,
        isAutoNamed,
        isShown: true,
        colour: 0,
        stage: '',
        // The frame on show is known by its image.
        result: run.dynamic
          ? frameResult(
              run.dynamic,
              run.dynamic.frames.findIndex(({ report }) => report),
            )
          : result,
        history: result.report.history,
        live: null,
      })),
    )
    sweepBatch.value = null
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

  return {
    all,
    selectedId,
    selected,
    work,
    experiment,
    sweepBatch,
    attend,
    remove,
    rename,
    show,
    start,
    restore,
    showFrame,
    runExperiment,
    stop,
    clear,
  }
})

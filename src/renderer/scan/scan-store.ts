import { defineStore } from 'pinia'
import { computed, shallowRef, watch, watchEffect } from 'vue'
import type {
  Answers,
  GeometryWanted,
  InterruptedRun,
  OpenedScan,
  OpenedStudy,
  Outcome,
  ScanPlan,
} from '../../ipc/channels.js'
import type { ExtraRole, FileRole } from '../../ipc/file-roles.js'
import type { ScannerDescription } from '../../solver/geometry/scanner-description.js'
import { scanOptionsOf } from '../../workflows/open/scan.js'
import { usualComparison } from '../../workflows/run/usual-comparison.js'
import { useMeasureStore } from '../measure/measure-store.js'
import { useRunsStore } from '../runs/runs-store.js'
import { sweepAbout } from '../runs/sweep.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useUndoStore } from '../shell/undo-store.js'
import { useReferenceStore } from '../viewer/reference-store.js'
import { useViewStore } from '../viewer/view-store.js'

export const useScanStore = defineStore('scan', () => {
  const notice = useNoticeStore()
  const runs = useRunsStore()
  const settings = useSettingsStore()
  const view = useViewStore()
  const measure = useMeasureStore()
  const reference = useReferenceStore()
  const history = useUndoStore()
  const opened = shallowRef<OpenedScan | null>(null)
  /** What is being done to the files, if anything. */
  const activity = shallowRef<string | null>(null)
  /** Set while the user is asked for a geometry. */
  const asking = shallowRef<GeometryWanted | null>(null)
  /** The open study's inputs that are not where, or what, they were. */
  const lost = shallowRef<OpenedStudy['lost']>([])
  /** The calibration that was saved last. */
  const calibrationPath = shallowRef<string | null>(null)
  const busy = computed(() => activity.value !== null || runs.work !== null)
  const canRun = computed(() => opened.value !== null && !opened.value.isAbsent && !busy.value && !settings.faulty)

  watch(opened, (scan) => (settings.hasMap = !!scan?.files.attenuation), { flush: 'sync' })

  /** The open scan's corrections under the settings in the form. */
  const plan = shallowRef<ScanPlan | null>(null)
  watch([opened, () => JSON.stringify(scanOptionsOf(settings.values))], async ([scan], [before], onCleanup) => {
    if (scan !== before) plan.value = scan && scan.summary
    if (!scan || scan.isAbsent) return
    let isLatest = true
    onCleanup(() => (isLatest = false))
    // Settings that the scan refuses are named when a run starts.
    const outcome = await bridge.request('scan:plan', { settings: scanOptionsOf(settings.values) })
    if (isLatest && outcome.ok) plan.value = outcome.value
  })

  function restore(study: OpenedStudy): void {
    runs.restore(study)
    settings.restore(study.desk.settings)
    view.clear(study.scan.kind !== 'matrix')
    view.change(study.desk.view ?? {})
    measure.restore(study.desk.measurements)
    reference.restore(study.images)
    history.clear()
    view.screen = 'Image'
    lost.value = study.lost
    opened.value = study.scan
  }

  async function load(
    doing: string,
    request: () => Promise<Outcome<Answers['scan:choose']>>,
    onOpened?: () => void,
  ): Promise<void> {
    if (busy.value) {
      notice.refuse(runs.work ? 'Stop the run before changing its files.' : 'Other files are still being opened.')
      return
    }
    activity.value = doing
    const scan = await notice.attempt(request())
    activity.value = null
    if (!scan) return
    asking.value = 'wanting' in scan ? scan : null
    if ('wanting' in scan) return
    if ('desk' in scan) return restore(scan)
    lost.value = []
    if (scan.files.counts !== opened.value?.files.counts) {
      runs.clear()
      // A matrix's few unknowns need not be neighbours in space.
      view.clear(scan.kind !== 'matrix')
      measure.restore()
      reference.restore([])
      settings.startScan()
      history.clear()
      view.screen = 'Scanner'
    }
    opened.value = scan
    onOpened?.()
  }

  const choose = (role: FileRole): Promise<void> => load('Opening', () => bridge.request('scan:choose', { role }))
  const remove = (role: ExtraRole): Promise<void> => load('Opening', () => bridge.request('scan:remove', { role }))
  const drop = (files: File[], role: FileRole | null): Promise<void> => load('Opening', () => bridge.drop(files, role))
  const switchFiles = (roles: ExtraRole[], isOn: boolean): Promise<void> =>
    load('Opening', () => bridge.request('scan:switch', { roles, isOn }))
  const useCalibration = (): Promise<void> => load('Opening', () => bridge.request('calibration:use', {}))

  const openStudy = (): Promise<void> => load('Opening', () => bridge.request('study:choose', {}))
  const locate = (): Promise<void> => load('Searching', () => bridge.request('study:locate', {}))
  const openRecent = (index: number): Promise<void> => load('Opening', () => bridge.request('recent:open', { index }))
  const openQueued = (index: number): Promise<void> => load('Opening', () => bridge.request('queue:open', { index }))

  const resume = (resuming: InterruptedRun): Promise<void> =>
    load(
      'Opening',
      () => bridge.request('interrupted:open', {}),
      () => {
        settings.restore(resuming.settings)
        view.screen = 'Image'
        void runs.start(resuming.files, [{ settings: resuming.settings }], {
          resuming,
        })
      },
    )

  const nameScanner = (name: string): Promise<void> => load('Opening', () => bridge.request('geometry:name', { name }))
  const describeScanner = (description: ScannerDescription): Promise<void> =>
    load('Opening', () => bridge.request('geometry:describe', { description }))

  function askForGeometry(): void {
    notice.clear()
    if (opened.value)
      asking.value = {
        wanting: opened.value.files,
        reason: 'A geometry given here takes the place of the one that the counts name.',
      }
  }

  function stopAsking(): void {
    asking.value = null
    notice.clear()
    void bridge.request('geometry:cancel', {})
  }

  async function reconstruct(): Promise<void> {
    if (!opened.value || !canRun.value) return
    if (view.screen !== 'Compare') view.screen = 'Image'
    await runs.start(opened.value.files, [{ settings: settings.values }], { frames: settings.frames?.data })
  }

  async function compare(): Promise<void> {
    if (!opened.value || !canRun.value) return
    view.screen = 'Compare'
    await runs.start(opened.value.files, usualComparison(settings.values, opened.value.kind !== 'matrix'))
  }

  async function sweep(): Promise<void> {
    if (!opened.value || !canRun.value) return
    view.screen = 'Compare'
    await runs.start(opened.value.files, sweepAbout(settings.values), { isChained: true })
  }

  // The run is asked for before the page lays out its next screen, so that the two overlap.
  const tryDemo = (): Promise<void> => load('Simulating a scan', () => bridge.request('scan:demo', {}), reconstruct)

  void bridge.request('page:start', {})
  // As text, so that a run's progress, which changes no name, sends nothing.
  const names = computed(() =>
    JSON.stringify(runs.all.map(({ id, name, isAutoNamed }) => ({ runId: id, name, isAutoNamed }))),
  )
  watchEffect(() => {
    const measurements = { ...measure.state, regions: [...measure.state.regions] }
    void bridge.request('page:desk', {
      settings: settings.values,
      measurements,
      view: view.state,
      selectedId: runs.selectedId,
      names: JSON.parse(names.value),
    })
  })

  return {
    opened,
    lost,
    openStudy,
    locate,
    openRecent,
    openQueued,
    resume,
    activity,
    asking,
    busy,
    canRun,
    choose,
    remove,
    drop,
    nameScanner,
    describeScanner,
    askForGeometry,
    stopAsking,
    reconstruct,
    compare,
    sweep,
    plan,
    switchFiles,
    calibrationPath,
    useCalibration,
    tryDemo,
  }
})

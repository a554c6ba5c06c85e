import { defineStore } from 'pinia'
import { computed, shallowRef, watchEffect } from 'vue'
import type { Answers, GeometryWanted, InterruptedRun, OpenedScan, OpenedStudy, Outcome } from '../../ipc/channels.js'
import type { ExtraRole, FileRole } from '../../ipc/file-roles.js'
import type { ScannerDescription } from '../../solver/geometry/scanner-description.js'
import { useMeasureStore } from '../measure/measure-store.js'
import { comparisonUnder } from '../runs/comparison.js'
import { runName } from '../runs/run-record.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useViewStore } from '../viewer/view-store.js'

export const useScanStore = defineStore('scan', () => {
  const notice = useNoticeStore()
  const runs = useRunsStore()
  const settings = useSettingsStore()
  const view = useViewStore()
  const measure = useMeasureStore()
  const opened = shallowRef<OpenedScan | null>(null)
  /** What is being done to the files, if anything. */
  const activity = shallowRef<string | null>(null)
  /** Set while the user is asked for a geometry. */
  const asking = shallowRef<GeometryWanted | null>(null)
  /** The open study's inputs that are not where, or what, they were. */
  const lost = shallowRef<OpenedStudy['lost']>([])
  const busy = computed(() => activity.value !== null || runs.work !== null)
  const canRun = computed(() => opened.value !== null && !opened.value.isAbsent && !busy.value && !settings.faulty)

  function restore(study: OpenedStudy): void {
    runs.restore(study)
    settings.restore(study.desk.settings)
    view.clear(study.scan.kind !== 'matrix')
    view.change(study.desk.view ?? {})
    measure.clear()
    measure.change(study.desk.measurements ?? {})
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
      runs.discard(() => true)
      // A matrix's few unknowns need not be neighbours in space.
      view.clear(scan.kind !== 'matrix')
      measure.clear()
      settings.clearFrames()
      view.screen = 'Scanner'
    }
    opened.value = scan
    onOpened?.()
  }

  const choose = (role: FileRole): Promise<void> => load('Opening', () => bridge.request('scan:choose', { role }))
  const remove = (role: ExtraRole): Promise<void> => load('Opening', () => bridge.request('scan:remove', { role }))
  const drop = (files: File[], role: FileRole | null): Promise<void> => load('Opening', () => bridge.drop(files, role))

  const openStudy = (): Promise<void> => load('Opening', () => bridge.request('study:choose', {}))
  const locate = (): Promise<void> => load('Searching', () => bridge.request('study:locate', {}))
  const openRecent = (index: number): Promise<void> => load('Opening', () => bridge.request('recent:open', { index }))

  const resume = (resuming: InterruptedRun): Promise<void> =>
    load(
      'Opening',
      () => bridge.request('interrupted:open', {}),
      () => {
        settings.restore(resuming.settings)
        view.screen = 'Image'
        void runs.start(resuming.files, [{ name: runName(resuming.settings), settings: resuming.settings }], {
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
    const framing = settings.framing?.data
    const name = runName(settings.values) + (framing ? `, frames ${framing.frames}` : '')
    await runs.start(opened.value.files, [{ name, settings: settings.values }], { framing })
  }

  async function compare(): Promise<void> {
    if (!opened.value || !canRun.value) return
    view.screen = 'Compare'
    await runs.start(opened.value.files, comparisonUnder(settings.values))
  }

  // The run is asked for before the page lays out its next screen, so that the two overlap.
  const tryDemo = (): Promise<void> => load('Simulating a scan', () => bridge.request('scan:demo', {}), reconstruct)

  void bridge.request('page:start', {})
  watchEffect(() => {
    const measurements = { ...measure.state, regions: [...measure.state.regions] }
    void bridge.request('page:desk', {
      settings: settings.values,
      measurements,
      view: view.state,
      selectedId: runs.selectedId,
    })
  })

  return {
    opened,
    lost,
    openStudy,
    locate,
    openRecent,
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
    tryDemo,
  }
})

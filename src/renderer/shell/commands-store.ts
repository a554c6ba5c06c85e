import { defineStore } from 'pinia'
import { computed, watch } from 'vue'
import { COMMAND_NAMES, type Command } from '../../ipc/commands.js'
import { useMeasureStore } from '../measure/measure-store.js'
import { useExportsStore } from '../runs/exports-store.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useScanStore } from '../scan/scan-store.js'
import { applies } from '../settings/fields.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { ZOOM_STEP, zoomAbout } from '../viewer/gestures.js'
import { useImageStore } from '../viewer/image-store.js'
import { useReferenceStore } from '../viewer/reference-store.js'
import { panesFor } from '../panes/scene.js'
import { useViewStore, type Screen } from '../viewer/view-store.js'
import { bridge } from './bridge.js'
import { useUndoStore } from './undo-store.js'

type Action = readonly [isPossible: () => unknown, act: () => unknown]

/** What the menus and the window's buttons do, and when they can. */
export const useCommandsStore = defineStore('commands', () => {
  const scan = useScanStore()
  const runs = useRunsStore()
  const view = useViewStore()
  const image = useImageStore()
  const measure = useMeasureStore()
  const settings = useSettingsStore()
  const reference = useReferenceStore()
  const history = useUndoStore()
  const exports = useExportsStore()

  const isIdle = (): boolean => !scan.busy && !scan.asking
  const canExport = (): unknown => runs.selected?.result && !exports.busy
  const canSave = (): unknown => scan.opened && !scan.activity && !exports.busy
  const hasPanes = (): unknown => image.scene && panesFor(image.scene.slices.grid, null).length > 0
  const show = (screen: Screen): Action => [() => scan.opened, () => (view.screen = screen)]
  const zoom = (factor: number): Action => [hasPanes, () => zoomAbout(image.scene!, image.scene!.cursorMm, factor)]

  const actions: Record<Command, Action> = {
    open: [isIdle, () => scan.choose('counts')],
    openStudy: [isIdle, scan.openStudy],
    openImage: [() => isIdle() && scan.opened, reference.open],
    undo: [() => true, history.undo],
    redo: [() => true, history.redo],
    openRecent: [isIdle, () => (view.dialog = 'recent')],
    saveStudy: [canSave, () => exports.saveStudy(false)],
    saveStudyAs: [canSave, () => exports.saveStudy(true)],
    exportRegions: [() => canExport() && measure.state.regions.length > 0, exports.saveRegions],
    commandLine: [() => runs.selected?.result, () => (view.dialog = 'commandLine')],
    demo: [isIdle, scan.tryDemo],
    exportImage: [canExport, () => exports.saveRun('image')],
    exportReport: [canExport, () => exports.saveRun('report')],
    exportView: [() => hasPanes() && !exports.busy, exports.saveView],
    reconstruct: [() => isIdle() && scan.canRun, scan.reconstruct],
    compare: [() => isIdle() && scan.canRun && !settings.frames, scan.compare],
    sweep: [() => isIdle() && scan.canRun && !settings.frames && applies('smoothing', settings.values), scan.sweep],
    calibrate: [() => isIdle() && scan.canRun && scan.opened?.kind !== 'matrix', () => (view.dialog = 'calibrate')],
    protocols: [() => scan.opened && !scan.asking, () => (view.dialog = 'protocols')],
    queue: [() => !scan.asking, () => (view.dialog = 'queue')],
    experiment: [isIdle, runs.runExperiment],
    stop: [() => runs.work && !runs.work.stopping, runs.stop],
    showScanner: show('Scanner'),
    showAlign: [() => scan.opened?.files.attenuation, () => (view.screen = 'Align')],
    showImage: show('Image'),
    showCompare: show('Compare'),
    showFit: show('Data fit'),
    showExperiment: [() => true, () => (view.screen = 'Experiment')],
    zoomIn: zoom(ZOOM_STEP),
    zoomOut: zoom(1 / ZOOM_STEP),
    resetView: [hasPanes, view.resetFraming],
    keys: [() => true, () => (view.dialog = 'keys')],
  }

  const possible = computed(() => COMMAND_NAMES.filter((command) => actions[command][0]()))
  const can = (command: Command): boolean => possible.value.includes(command)

  function run(command: Command): void {
    if (can(command)) void actions[command][1]()
  }

  bridge.listen('menu:command', run)
  watch(
    () => possible.value.join(),
    () => bridge.request('menu:enable', { commands: possible.value }),
    { immediate: true },
  )

  return { can, run }
})

import { defineStore } from 'pinia'
import { computed, shallowRef, watch } from 'vue'
import { cutSlices, maximumProjection, sourceOf, usualCursorMm, type Slices } from '../../ipc/slices.js'
import { thresholdVoxels, voxelAt } from '../../solver/analysis/region.js'
import type { Triple, Volume } from '../../solver/geometry/grid.js'
import { placeMap } from '../../solver/geometry/place-map.js'
import { interpolate, isInside, nearestVoxel, positionOf, resample } from '../../solver/geometry/resample.js'
import { useMeasureStore } from '../measure/measure-store.js'
import type { RunRecord } from '../runs/run-record.js'
import { useRunsStore } from '../runs/runs-store.js'
import { caveatOf } from '../scan/corrections.js'
import { useScanAnswer } from '../scan/scan-answer.js'
import { useScanStore } from '../scan/scan-store.js'
import { anatomyAt } from '../panes/anatomy.js'
import { activityRange, anatomyRange, differenceRange, indexOfLargest } from '../panes/auto-range.js'
import { useFilterStore } from './filter-store.js'
import { useReferenceStore } from './reference-store.js'
import type { Scene, ValueScale } from '../panes/scene.js'
import type { ValueRange } from '../panes/view-state.js'
import { useViewStore } from './view-store.js'

/** Below this share of the range's top, the cursor is taken to have missed the activity. */
const EMPTY_SHARE = 0.02

function totalOf({ values }: Volume): number {
  let total = 0
  for (let index = 0; index < values.length; index++) total += values[index]
  return total
}

function hottestMm({ grid, values }: Volume): Triple {
  return positionOf(grid, voxelAt(grid, indexOfLargest(values)))
}

/** What the viewer shows of the selected run. Each part is worked out again only when what it depends on changes. */
export const useImageStore = defineStore('image', () => {
  const scan = useScanStore()
  const runs = useRunsStore()
  const view = useViewStore()
  const filter = useFilterStore()
  const measure = useMeasureStore()
  const reference = useReferenceStore()
  const wantedMm = computed(() => view.state.cursorMm)
  const angleDeg = computed(() => view.state.projectionAngleDeg)

  function slicesOf(run: RunRecord): Slices | null {
    const volume = filter.volumeOf(run)
    return volume ? cutSlices(sourceOf(volume), wantedMm.value) : (run.live?.slices ?? null)
  }

  const referenceImage = computed(() => reference.chosen?.image ?? null)
  /** What is measured: the selected run's image, or before any run the opened one. */
  const volume = computed(() => (runs.selected ? filter.volumeOf(runs.selected) : referenceImage.value))
  const onRunGrid = computed(
    () => runs.selected && volume.value && referenceImage.value && resample(referenceImage.value, volume.value.grid),
  )
  /** The run's total over the reference's, on the run's grid. */
  const totalRatio = computed(() => {
    const ratio = onRunGrid.value ? totalOf(volume.value!) / totalOf(onRunGrid.value) : NaN
    return ratio > 0 && ratio < Infinity ? ratio : null
  })
  const otherFactor = computed(() => (reference.isScaled && totalRatio.value) || 1)
  /** The reference beside a finished run, on its own grid. */
  const other = computed((): Volume | null => {
    if (!onRunGrid.value) return null
    const [{ grid, values }, factor] = [referenceImage.value!, otherFactor.value]
    return factor === 1 ? referenceImage.value : { grid, values: values.map((value) => factor * value) }
  })
  const showing = computed(() => (other.value && view.screen === 'Image' ? reference.showing : 'Run'))
  const shown = computed((): Volume | null => {
    if (showing.value !== 'Difference') return showing.value === 'Run' ? volume.value : other.value
    const [{ grid, values }, others, factor] = [volume.value!, onRunGrid.value!.values, otherFactor.value]
    return { grid, values: values.map((value, index) => value - factor * others[index]) }
  })
  const slices = computed(() =>
    shown.value ? cutSlices(sourceOf(shown.value), wantedMm.value) : (runs.selected?.live?.slices ?? null),
  )
  const projection = computed(() => (shown.value ? maximumProjection(shown.value, angleDeg.value) : null))
  const dynamic = computed(() => runs.selected?.dynamic)
  /** Frames share one window, so that the slider shows the activity rise and fall. */
  const framesRange = computed(
    () => dynamic.value && activityRange(dynamic.value.frames.map(({ image }) => image.values)),
  )
  const volumeRange = computed(() => volume.value && (framesRange.value ?? activityRange([volume.value.values])))
  const storedAnatomy = useScanAnswer('scan:anatomy', () => view.state.fused)
  const asked = computed(() => runs.selected?.asked)
  /** Where the selected run had it. */
  const anatomy = computed(
    () => storedAnatomy.value && placeMap(storedAnatomy.value, asked.value ?? {}, scan.opened?.centreMm),
  )
  const alignment = useScanAnswer('scan:alignment', () => view.screen === 'Align')
  const anatomyLevels = computed(() => anatomy.value && anatomyRange(anatomy.value.values))
  const preview = useScanAnswer('scan:preview', () => view.screen === 'Scanner')
  const truth = useScanAnswer('scan:truth', () => view.panel === 'Measure' || (view.screen === 'Compare' && !runs.work))
  const unit = computed(() => runs.selected?.result?.unit ?? scan.opened?.summary.unit ?? 'relative')

  /** An opened image is in whatever unit its file has. */
  const unitName = computed(() => (!runs.selected && volume.value ? 'as stored' : unit.value))
  const suv = computed(() => (runs.selected ? measure.suvPerUnit(unit.value) : null))
  const isInRunUnit = computed(() => showing.value !== 'Reference' || reference.isScaled)
  const shownSuv = computed(() => (isInRunUnit.value ? suv.value : null))
  const scale = computed((): ValueScale =>
    view.state.inSuv && shownSuv.value
      ? { unit: 'SUV', factor: shownSuv.value }
      : { unit: isInRunUnit.value ? unitName.value : 'as stored', factor: 1 },
  )

  /** What a run lacks. While it is under way, that is known from the plan of its corrections. */
  function caveatOn({ result }: RunRecord): string {
    if (scan.opened?.kind === 'matrix') return ''
    if (!result) return scan.plan ? caveatOf(scan.plan.correctionStates, scan.plan.unit) : ''
    const doubt = result.report.findings?.length ? 'The counts contradict its model: see the warnings.' : ''
    return `${doubt} ${caveatOf(result.report.corrections, result.unit)}`.trim()
  }

  /** What is on show if it is not the run, or else what the run lacks. */
  const caveat = computed(() => {
    const { name } = reference.chosen ?? {}
    if (showing.value === 'Difference') return `The run minus ${name}.`
    if (showing.value === 'Reference' || !runs.selected) return name ? `This is ${name}.` : ''
    return caveatOn(runs.selected)
  })

  /** A difference has a window of its own. The reference shares the run's, so that the two compare. */
  const differenceWindow = shallowRef<ValueRange | null>(null)
  const chosenRange = computed(() => (showing.value === 'Difference' ? differenceWindow.value : view.state.range))
  const usualRange = computed(() => {
    if (showing.value === 'Difference') return differenceRange(shown.value!.values)
    const isOtherUnit =
      showing.value === 'Reference' && Math.abs(Math.log2((totalRatio.value ?? Infinity) / otherFactor.value)) > 1
    return isOtherUnit ? activityRange([shown.value!.values]) : volumeRange.value
  })
  watch(referenceImage, () => (differenceWindow.value = null))

  function setRange(range: ValueRange | null): void {
    if (showing.value === 'Difference') differenceWindow.value = range
    else view.change({ range })
  }

  const thresholds = computed(() =>
    measure.state.regions.flatMap(({ shape }) =>
      volume.value && shape.kind === 'threshold'
        ? { grid: volume.value.grid, voxels: thresholdVoxels(volume.value, shape) }
        : [],
    ),
  )

  const scene = computed((): Scene | null => {
    if (!slices.value || !scan.opened) return null
    const cursorMm = positionOf(slices.value.grid, slices.value.cursor)
    return {
      view: volume.value ? view.state : { ...view.state, projectionAngleDeg: 0 },
      slices: slices.value,
      cursorMm,
      projection: projection.value ?? runs.selected?.live?.projection ?? null,
      palette: showing.value === 'Difference' ? 'Difference' : view.state.map,
      range: chosenRange.value ?? usualRange.value ?? activityRange(slices.value.planes.map(({ values }) => values)),
      anatomy: view.state.fused && anatomy.value ? anatomyAt(anatomy.value, anatomyLevels.value!, cursorMm) : null,
      // A stored run keeps the labels that it was made with.
      position: scan.opened.kind === 'matrix' ? null : (runs.selected?.result ?? scan.opened.summary).patientPosition,
      regions: measure.state.regions,
      thresholds: thresholds.value,
      line: measure.state.line,
    }
  })

  /** The voxel under the pointer, or else at the cursor. Either lies in one of the planes on show. */
  const reading = computed(() => {
    if (!scene.value) return null
    const { grid, cursor, planes } = scene.value.slices
    const voxel = view.pointerMm && isInside(grid, view.pointerMm) ? nearestVoxel(grid, view.pointerMm) : cursor
    const normal = voxel.findIndex((index, axis) => index === cursor[axis])
    if (normal < 0) return null
    const [across, down] = voxel.filter((_, axis) => axis !== normal)
    return { pointMm: positionOf(grid, voxel), value: planes[normal].values[across + planes[normal].size[0] * down] }
  })

  function goToMaximum(): void {
    if (volume.value) view.change({ cursorMm: hottestMm(volume.value) })
  }

  // A small source off the centre would leave all three planes blank.
  watch(volume, (image) => {
    if (view.state.cursorMm || !volumeRange.value || !image?.values.some(Boolean)) return
    if (interpolate(image, usualCursorMm(image.grid)) < EMPTY_SHARE * volumeRange.value.high) goToMaximum()
  })

  return {
    volume,
    other,
    totalRatio,
    unitName,
    suv,
    shownSuv,
    scale,
    caveat,
    caveatOn,
    chosenRange,
    setRange,
    dynamic,
    scene,
    reading,
    preview,
    alignment,
    truth,
    unit,
    slicesOf,
    goToMaximum,
  }
})

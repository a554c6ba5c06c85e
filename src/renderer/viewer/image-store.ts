import { defineStore } from 'pinia'
import { computed, watch } from 'vue'
import { cutSlices, maximumProjection, sourceOf, usualCursorMm, type Slices } from '../../ipc/slices.js'
import { mapAxes, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { interpolate, isInside, nearestVoxel, positionOf } from '../../solver/geometry/resample.js'
import { useMeasureStore } from '../measure/measure-store.js'
import type { RunRecord } from '../runs/run-record.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useScanAnswer } from '../scan/scan-answer.js'
import { useScanStore } from '../scan/scan-store.js'
import { activityRange, anatomyRange, indexOfLargest } from './auto-range.js'
import { useFilterStore } from './filter-store.js'
import type { Scene } from './scene.js'
import { useViewStore } from './view-store.js'

/** Below this share of the range's top, the cursor is taken to have missed the activity. */
const EMPTY_SHARE = 0.02

function hottestMm({ grid, values }: Volume): Triple {
  const index = indexOfLargest(values)
  const [width, height] = grid.size
  return positionOf(grid, [index % width, Math.floor(index / width) % height, Math.floor(index / (width * height))])
}

/** What the viewer shows of the selected run. Each part is worked out again only when what it depends on changes. */
export const useImageStore = defineStore('image', () => {
  const scan = useScanStore()
  const runs = useRunsStore()
  const view = useViewStore()
  const filter = useFilterStore()
  const measure = useMeasureStore()
  const wantedMm = computed(() => view.state.cursorMm)
  const angleDeg = computed(() => view.state.projectionAngleDeg)

  function slicesOf(run: RunRecord): Slices | null {
    const volume = filter.volumeOf(run)
    return volume ? cutSlices(sourceOf(volume), wantedMm.value) : (run.live?.slices ?? null)
  }

  const volume = computed(() => runs.selected && filter.volumeOf(runs.selected))
  const slices = computed(() => runs.selected && slicesOf(runs.selected))
  const projection = computed(() => (volume.value ? maximumProjection(volume.value, angleDeg.value) : null))
  const dynamic = computed(() => runs.selected?.dynamic)
  /** Frames share one window, so that the slider shows the activity rise and fall. */
  const framesRange = computed(
    () => dynamic.value && activityRange(dynamic.value.frames.map(({ image }) => image.values)),
  )
  const volumeRange = computed(() => volume.value && (framesRange.value ?? activityRange([volume.value.values])))
  const anatomy = useScanAnswer('scan:anatomy', () => view.state.fused)
  const anatomyLevels = computed(() => anatomy.value && anatomyRange(anatomy.value.values))
  const preview = useScanAnswer('scan:preview', () => view.screen === 'Scanner')
  const truth = useScanAnswer('scan:truth', () => view.panel === 'Measure' || (view.screen === 'Compare' && !runs.work))
  const unit = computed(() => runs.selected?.result?.unit ?? scan.opened?.summary.unit ?? 'relative')

  function anatomyAt(pointMm: Triple): Scene['anatomy'] {
    if (!view.state.fused || !anatomy.value || !anatomyLevels.value) return null
    const { grid } = anatomy.value
    const planes = cutSlices(sourceOf(anatomy.value), pointMm).planes.map((plane, normal) =>
      isInside(
        grid,
        mapAxes((axis) => (axis === normal ? pointMm : grid.originMm)[axis]),
      )
        ? plane
        : null,
    )
    return { planes, range: anatomyLevels.value }
  }

  const scene = computed((): Scene | null => {
    if (!slices.value || !scan.opened) return null
    const cursorMm = positionOf(slices.value.grid, slices.value.cursor)
    return {
      view: volume.value ? view.state : { ...view.state, projectionAngleDeg: 0 },
      slices: slices.value,
      cursorMm,
      projection: projection.value ?? runs.selected?.live?.projection ?? null,
      range: view.state.range ?? volumeRange.value ?? activityRange(slices.value.planes.map(({ values }) => values)),
      anatomy: anatomyAt(cursorMm),
      // A stored run keeps the labels that it was made with.
      position: scan.opened.kind === 'matrix' ? null : (runs.selected?.result ?? scan.opened.summary).patientPosition,
      regions: measure.state.regions,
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

  return { volume, dynamic, scene, reading, preview, truth, unit, slicesOf, goToMaximum }
})

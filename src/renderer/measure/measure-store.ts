import { defineStore } from 'pinia'
import { computed, shallowRef } from 'vue'
import type { Line } from '../../solver/analysis/profile.js'
import type { Shape } from '../../solver/analysis/region.js'
import { suvPerBqPerMl } from '../../solver/analysis/suv.js'
import { mapAxes, type Grid, type Triple } from '../../solver/geometry/grid.js'
import type { ScanSummary } from '../../workflows/open/scan.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useUndoStore } from '../shell/undo-store.js'
import type { Region } from '../panes/scene.js'
import { useViewStore } from '../viewer/view-store.js'
import { filledIn, metadataOf, type Dosing } from './injection.js'

/** What the user has set up to measure, as plain data. */
export interface Measurements {
  readonly regions: readonly Region[]
  readonly line: Line | null
  readonly dosing: Dosing
}

const NONE: Measurements = { regions: [], line: null, dosing: {} }
const NEW_REGION_VOXELS = 4
/** The customary share of a lesion's maximum. */
const USUAL_PERCENT = 40
const KIND_NAMES = { sphere: 'Sphere', box: 'Box', threshold: 'Threshold' }

export const useMeasureStore = defineStore('measure', () => {
  const view = useViewStore()
  const history = useUndoStore()
  const state = shallowRef(NONE)
  /** The index of the region that is being edited. */
  const selected = shallowRef<number | null>(null)
  const runs = useRunsStore()
  const dosing = computed(() => filledIn(state.value.dosing, runs.selected?.result?.report))
  const metadata = computed(() => metadataOf(state.value.dosing, runs.selected?.result?.report))
  /** It puts a patient's name into the export, so no study keeps it on. */
  const fusesWithCt = shallowRef(false)

  function goTo(measurements: Measurements): void {
    state.value = measurements
    selected.value = null
  }

  function change(changes: Partial<Measurements>): void {
    const [before, after] = [state.value, { ...state.value, ...changes }]
    state.value = after
    history.record({ label: 'a change of the measurements', undo: () => goTo(before), redo: () => goTo(after) })
  }

  function addRegion(kind: Shape['kind'], centreMm: Triple, grid: Grid): number {
    const { regions } = state.value
    const sideMm = Number((NEW_REGION_VOXELS * grid.voxelMm[0]).toPrecision(2))
    const shapes: Record<Shape['kind'], Shape> = {
      sphere: { kind: 'sphere', centreMm, diameterMm: sideMm },
      box: { kind: 'box', centreMm, sizeMm: mapAxes(() => sideMm) },
      threshold: { kind: 'threshold', centreMm, diameterMm: 2.5 * sideMm, percent: USUAL_PERCENT },
    }
    const number = 1 + Math.max(0, ...regions.map(({ name }) => Number(/\d+$/.exec(name) ?? 0)))
    change({ regions: [...regions, { name: `${KIND_NAMES[kind]} ${number}`, shape: shapes[kind] }] })
    view.panel = 'Measure'
    return (selected.value = regions.length)
  }

  function edit(index: number, changes: Partial<Region>): void {
    change({ regions: state.value.regions.with(index, { ...state.value.regions[index], ...changes }) })
  }

  function reshape(index: number, shape: Shape): void {
    edit(index, { shape })
  }

  function removeRegion(index: number): void {
    change({ regions: state.value.regions.toSpliced(index, 1) })
    selected.value = null
  }

  function setLine(line: Line | null): void {
    change({ line })
    view.panel = 'Measure'
  }

  /** The SUV of one unit of the image, or null while something that it needs is unknown. */
  function suvPerUnit(unit: ScanSummary['unit']): number | null {
    const {
      weightKg = NaN,
      doseMBq = NaN,
      delayMinutes = NaN,
      halfLifeMinutes = NaN,
      bqPerMlPerUnit = NaN,
    } = dosing.value
    const suv =
      (unit === 'Bq/mL' ? 1 : bqPerMlPerUnit) * suvPerBqPerMl({ weightKg, doseMBq, delayMinutes, halfLifeMinutes })
    return Number.isFinite(suv) ? suv : null
  }

  function restore(measurements = NONE): void {
    goTo(measurements)
    fusesWithCt.value = false
  }

  return {
    state,
    selected,
    dosing,
    metadata,
    fusesWithCt,
    change,
    addRegion,
    edit,
    reshape,
    removeRegion,
    setLine,
    suvPerUnit,
    restore,
  }
})

// How fine the scatter estimate's cells and voxels are, from the sizes of the scanner and of the patient.
import { FWHM_PER_SIGMA } from '../../geometry/gaussian-filter.js'
import { mapAxes, type Grid } from '../../geometry/grid.js'
import type { ListTof } from '../../projectors/list-operator.js'
import type { CoarseTiming } from './coarse-scan.js'
import type { DetectorSurface } from './detector-surface.js'
import { axisOver, cellCount } from './lor-cells.js'
import { WHOLE_WINDOW, type TableShape } from './scatter-table.js'
import type { Bulk } from './scene.js'

/** What the estimate needs to know of a scanner. */
export interface ScannerOutline {
  readonly surface: DetectorSurface
  /** From the scanner's centre. */
  readonly fieldRadiusMm: number
  /** The furthest apart along z that a LOR's ends can be. */
  readonly mostRiseMm: number
  /** Between neighbouring LORs. */
  readonly lorSpacingMm: number
  readonly tof: (ListTof & { readonly windowMm: number }) | null
}

export interface Resolution {
  readonly table: TableShape
  readonly coarseTiming: CoarseTiming | null
  readonly imageGrid: Grid
  /** The μ map's voxels. */
  readonly cubeMm: number
  /** How far all the simulated tails may be off together, as they fall too steeply for wide cells. */
  readonly tailError: number
}

const CELLS_ACROSS_PATIENT = 22
const ANGLES = 30
const MOST_RISES = 9
/** A long scanner gets wider cells, so that a table has no more than these. */
const MOST_VALUES = 2e6
const [TAIL_ERROR, MOST_TAIL_ERROR] = [0.02, 0.09]
/** The tails come from the patient's edge, which the cells of a large patient render less well. */
const [FINE_CELL_MM, EDGE_ERROR_PER_MM] = [12, 0.004]

function tableShape(
  { surface, fieldRadiusMm, mostRiseMm, tof }: ScannerOutline,
  bulk: Bulk,
  cellMm: number,
): TableShape {
  const { radiusMm, lengthMm, centreMm } = surface
  const offCentreMm = Math.hypot(bulk.centreMm[0] - centreMm[0], bulk.centreMm[1] - centreMm[1])
  // The LORs' heights fill whole cells, and one more lies at each end, so that smoothing does not bend the last.
  const heights = Math.max(1, Math.round(lengthMm / (1.4 * cellMm)))
  const heightMm = Math.max((1.001 * lengthMm) / heights, heights > 1 ? 0 : cellMm)
  const cells = {
    surface,
    pivotMm: bulk.centreMm,
    angles: ANGLES,
    offset: axisOver(fieldRadiusMm + offCentreMm + cellMm, cellMm),
    height: { count: heights + 2, widthMm: heightMm },
    rise: axisOver(mostRiseMm, Math.max(0.3 * radiusMm, (2 * mostRiseMm) / MOST_RISES)),
  }
  if (!tof) return { cells, time: WHOLE_WINDOW }
  const timeMm = Math.max(3 * cellMm, tof.fwhmMm / FWHM_PER_SIGMA)
  return { cells, time: axisOver(Math.min(tof.windowMm / 2, 1.2 * radiusMm) + timeMm, timeMm) }
}

function coarseTiming({ surface, tof }: ScannerOutline, cellMm: number): CoarseTiming | null {
  if (!tof) return null
  const wantedMm = Math.max(3 * cellMm, tof.fwhmMm / 2)
  const widthMm = tof.widthMm > 0 ? tof.widthMm * Math.max(1, Math.round(wantedMm / tof.widthMm)) : wantedMm
  const count = 2 * Math.ceil(Math.min(tof.windowMm / 2, 1.2 * surface.radiusMm) / widthMm) + 1
  const fwhmMm = Math.hypot(tof.fwhmMm, (FWHM_PER_SIGMA * Math.hypot(tof.widthMm, widthMm)) / Math.sqrt(12))
  return { bins: { count, widthMm }, tof: { fwhmMm, widthMm }, windowMm: tof.windowMm }
}

export function chooseResolution(scanner: ScannerOutline, bulk: Bulk): Resolution {
  const { surface, fieldRadiusMm, lorSpacingMm } = scanner
  const wantedMm = Math.min(bulk.diameterMm / CELLS_ACROSS_PATIENT, surface.radiusMm / 22)
  let cellMm = Math.max(wantedMm, fieldRadiusMm / 36, lorSpacingMm)
  let table = tableShape(scanner, bulk, cellMm)
  while (cellCount(table.cells) * table.time.count > MOST_VALUES) table = tableShape(scanner, bulk, (cellMm *= 1.05))

  const { height } = table.cells
  const voxelMm = [1.2 * cellMm, 1.2 * cellMm, height.widthMm] as const
  const across = 2 * Math.ceil(fieldRadiusMm / voxelMm[0]) + 1
  const size = [across, across, height.count - 2] as const
  return {
    table,
    coarseTiming: coarseTiming(scanner, cellMm),
    imageGrid: {
      size,
      voxelMm,
      originMm: mapAxes((axis) => surface.centreMm[axis] - ((size[axis] - 1) / 2) * voxelMm[axis]),
    },
    cubeMm: 0.7 * cellMm,
    tailError: Math.min(
      MOST_TAIL_ERROR,
      Math.max(TAIL_ERROR * ((cellMm / wantedMm) ** 2 - 1), EDGE_ERROR_PER_MM * (cellMm - FINE_CELL_MM)),
    ),
  }
}

// LORs pass through activity beyond the ends of a short grid, which its end planes would have to make up for. So a run
// works on a grid that reaches the scanner's end rings, and its image is cut back to the planes that were asked for.
import type { Detector } from '../../solver/geometry/detector.js'
import { voxelCount, type Grid, type Volume } from '../../solver/geometry/grid.js'
import { boundingBox } from '../../solver/geometry/nearest-crystal.js'
import { axialReachMm, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import type { Scan } from '../open/scan.js'
import type { Settings } from '../settings.js'
import { runGrid } from './run-grid.js'
import type { Checkpoint, LiveImage, RunOptions } from './run.js'

/** A lengthened grid has at most this many times the voxels of the grid asked for, or of the usual one if that is larger. */
const MAX_GROWTH = 2

/** The z of the end rings, less what counts as rounding. A list's end planes are then too bright by at most 2%. */
function endRingsMm(scanner: SinogramLayout | Detector, planeMm: number): [lowMm: number, highMm: number] {
  if ('segments' in scanner) {
    const reachMm = axialReachMm(scanner) - 5e-4 * scanner.scanner.ringPitchMm
    return [-reachMm, reachMm]
  }
  const { low, high } = boundingBox(scanner.positionsMm)
  return [low[2] + 0.02 * planeMm, high[2] - 0.02 * planeMm]
}

export function lengthened(
  grid: Grid,
  usual: Grid,
  scanner: SinogramLayout | Detector,
): { grid: Grid; warnings: string[] } {
  const [[width, height, planes], [x, y, firstMm], planeMm] = [grid.size, grid.originMm, grid.voxelMm[2]]
  const lastMm = firstMm + (planes - 1) * planeMm
  const [lowMm, highMm] = endRingsMm(scanner, planeMm)
  // A grid that lies outside the scanner is a mistake, which the run reports.
  if (firstMm > highMm + planeMm || lastMm < lowMm - planeMm) return { grid, warnings: [] }
  const lacking = [firstMm - lowMm, highMm - lastMm].map((mm) => Math.max(0, Math.ceil(mm / planeMm)))
  const room = Math.floor((MAX_GROWTH * Math.max(voxelCount(grid), voxelCount(usual))) / (width * height)) - planes
  const share = Math.min(1, Math.max(2, room) / (lacking[0] + lacking[1]))
  const [before, after] = lacking.map((count) => Math.ceil(share * count))
  const isShort = before < lacking[0] || after < lacking[1]
  return {
    grid: { ...grid, size: [width, height, before + planes + after], originMm: [x, y, firstMm - before * planeMm] },
    warnings: isShort
      ? ['The image grid is much shorter than the scanner, so activity beyond its ends can raise its end planes.']
      : [],
  }
}

export interface RunGrids {
  /** The image's. */
  readonly grid: Grid
  /** The one that is solved on. */
  readonly solved: Grid
  readonly warnings: readonly string[]
  /** The run's options, with checkpoints that record which rules gave these grids. */
  readonly options: RunOptions
}

/** A checkpoint of the first release lacks this, and goes on on the grid that it was made on. */
const GRID_RULES = { gridRules: 2 }

export function runGrids(scan: Scan, settings: Settings, options: RunOptions): RunGrids {
  const { resume, onCheckpoint } = options
  const asFirstRelease = resume !== undefined && resume.state.gridRules === undefined
  const grid = runGrid(scan, settings, asFirstRelease)
  if (asFirstRelease) return { grid, solved: grid, warnings: [], options }

  const { measurement, guides, summary } = scan
  // A start image and κ belong to a problem on the grid that was asked for, and have no values beyond it.
  const isFixed = measurement.kind === 'matrix' || guides?.start || guides?.kappaImage
  const { grid: solved, warnings } = isFixed
    ? { grid, warnings: [] }
    : lengthened(
        grid,
        summary.grid,
        measurement.kind === 'list' ? measurement.pairs.detector : measurement.counts.layout,
      )
  const marked = (checkpoint: Checkpoint): Checkpoint => ({
    ...checkpoint,
    state: { ...checkpoint.state, ...GRID_RULES },
  })
  return {
    grid,
    solved,
    warnings,
    options: { ...options, onCheckpoint: onCheckpoint && ((take) => onCheckpoint((isLent) => marked(take(isLent)))) },
  }
}

const planesBefore = (long: Grid, grid: Grid): number =>
  Math.round((grid.originMm[2] - long.originMm[2]) / grid.voxelMm[2])

/** The planes of `grid`, from an image on that grid lengthened. */
export function cutBack(image: Volume, grid: Grid): Volume {
  if (image.grid.size[2] === grid.size[2]) return image
  const first = planesBefore(image.grid, grid) * grid.size[0] * grid.size[1]
  return { grid, values: image.values.slice(first, first + voxelCount(grid)) }
}

export function liveCutBack(image: LiveImage, grid: Grid): LiveImage {
  const before = planesBefore(image.grid, grid)
  return {
    grid,
    valueAt: (x, y, z) => image.valueAt(x, y, z + before),
    toVolume: () => cutBack(image.toVolume(), grid),
  }
}

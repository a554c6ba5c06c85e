import type { Detector } from './detector.js'
import { centredGrid, mapAxes, shiftedGrid, voxelCount, type Grid } from './grid.js'
import { boundingBox, crystalFinder } from './nearest-crystal.js'
import { gridCentreMm } from './resample.js'
import { binOffsetMm, fieldOfViewRadiusMm, type SinogramLayout } from './sinogram-layout.js'

/** A bin is about half a crystal wide, so on a big scanner voxels of one bin cost four times as much and show little more. */
const MAX_VOXELS_ACROSS = 256

/** STIR's default grid, with voxels of a whole number of bins: an odd square over the field of view, and two planes a ring. */
export function defaultGrid(layout: SinogramLayout): Grid {
  const { defaultBinMm, rings, ringPitchMm } = layout.scanner
  const binMm = defaultBinMm ?? binOffsetMm(layout, Math.floor(layout.bins / 2) + 1)
  const radiusMm = fieldOfViewRadiusMm(layout)
  const voxelMm = binMm * Math.max(1, Math.ceil((2 * radiusMm) / binMm / MAX_VOXELS_ACROSS))
  // Rounding must not add a ring of voxels to a field of view that is a whole number of them.
  const across = 2 * Math.ceil(radiusMm / voxelMm - 1e-6) + 1
  return centredGrid([across, across, 2 * rings - 1], [voxelMm, voxelMm, ringPitchMm / 2])
}

/** A table of crystals gets no more voxels than these, so that a run takes under a minute. */
const MAX_VOXELS = 3e6
const LEAST_VOXELS_ACROSS = 80
/** Near the crystals few lines cross a voxel, and little lies there. */
const USUAL_SHARE_OF_BORE = 0.8
const SECTORS = 12

type Point = readonly [xMm: number, yMm: number]

/** The crystals' distances from an axis, in ascending order. Null if they do not go round it, as two panels do not. */
function radiiAbout({ positionsMm }: Pick<Detector, 'positionsMm'>, axisMm: Point): Float32Array | null {
  const sectors = new Set<number>()
  const radii = Float32Array.from({ length: positionsMm.length / 3 }, (_, crystal) => {
    const [x, y] = [positionsMm[3 * crystal] - axisMm[0], positionsMm[3 * crystal + 1] - axisMm[1]]
    sectors.add(Math.floor(SECTORS * (Math.atan2(y, x) / (2 * Math.PI) + 1)) % SECTORS)
    return Math.hypot(x, y)
  })
  return sectors.size < SECTORS ? null : radii.sort()
}

/** Where a scanner's axis lies: at x = y = 0, unless its crystals make a much rounder ring about the middle of their box. */
export function scannerAxisMm(detector: Pick<Detector, 'positionsMm'>): Point {
  const { low, high } = boundingBox(detector.positionsMm)
  const middleMm: Point = [roundedMiddle(low[0], high[0]), roundedMiddle(low[1], high[1])]
  const spread = (axisMm: Point): number => {
    const radii = radiiAbout(detector, axisMm)
    return radii ? radii[Math.floor(0.9 * radii.length)] / radii[Math.floor(0.1 * radii.length)] - 1 : Infinity
  }
  return Math.hypot(...middleMm) > 1 && spread(middleMm) < Math.min(0.2, spread([0, 0]) / 2) ? middleMm : [0, 0]
}

const roundedMiddle = (lowMm: number, highMm: number): number => Math.round(50 * (lowMm + highMm)) / 100

/** The radius inside the crystals. A helmet has a few crystals on the axis, so it is not the least. */
function boreRadiusMm(detector: Detector, axisMm: Point): number | null {
  const radii = radiiAbout(detector, axisMm)
  return radii && radii[Math.floor(0.2 * radii.length)]
}

/** Voxels further than this from x = y = 0 are not reconstructed. */
export function detectorFieldRadiusMm(detector: Detector): number {
  if (detector.cylinder) return fieldOfViewRadiusMm(detector.cylinder)
  const axisMm = scannerAxisMm(detector)
  return Math.hypot(...axisMm) + 0.97 * (boreRadiusMm(detector, axisMm) ?? Infinity)
}

/** The median distance from a crystal to the next. */
function crystalPitchMm({ positionsMm }: Detector): number {
  const nearest = crystalFinder(positionsMm)
  const distances = Float32Array.from({ length: 101 }, (_, index) => {
    const crystal = Math.floor((index / 101) * (positionsMm.length / 3))
    const other = nearest(positionsMm, 3 * crystal, crystal)
    return other < 0
      ? Infinity
      : Math.hypot(...mapAxes((axis) => positionsMm[3 * other + axis] - positionsMm[3 * crystal + axis]))
  })
  return distances.sort()[50]
}

/**
 * The grid that a scanner's file suggests if it is small enough, or else one of voxels half a crystal wide, or as fine as
 * is quick. It is centred on the scanner. The first release took a file's grid as it was, and the axis at x = y = 0.
 */
export function detectorGrid(detector: Detector, asFirstRelease = false): Grid {
  const { low, high } = boundingBox(detector.positionsMm)
  const axisMm: Point = asFirstRelease || detector.cylinder ? [0, 0] : scannerAxisMm(detector)
  if (detector.grid && voxelCount(detector.grid) <= MAX_VOXELS) {
    const offMm = roundedMiddle(low[2], high[2]) - gridCentreMm(detector.grid)[2]
    const isOff = !asFirstRelease && Math.abs(offMm) > detector.grid.voxelMm[2]
    return shiftedGrid(detector.grid, [...axisMm, isOff ? offMm : 0])
  }
  if (detector.cylinder) return defaultGrid(detector.cylinder)
  const boreMm = boreRadiusMm(detector, axisMm)
  const statedMm = detector.grid ? detector.grid.size[0] * detector.grid.voxelMm[0] : Infinity
  const widthMm = boreMm && Math.min(statedMm, 2 * USUAL_SHARE_OF_BORE * boreMm)
  const extentMm = mapAxes((axis) => (axis < 2 && widthMm ? widthMm : high[axis] - low[axis]))
  const acrossMm = Math.max(extentMm[0], extentMm[1]) || 1
  const finestMm = Math.max(
    acrossMm / MAX_VOXELS_ACROSS,
    Math.cbrt((extentMm[0] * extentMm[1] * extentMm[2]) / MAX_VOXELS),
  )
  const wantedMm = Math.min(crystalPitchMm(detector) / 2, acrossMm / LEAST_VOXELS_ACROSS)
  const voxelMm = Number(Math.max(finestMm, wantedMm).toPrecision(2))
  const size = mapAxes((axis) => 2 * Math.round(extentMm[axis] / voxelMm / 2) + 1)
  const centreMm = mapAxes((axis) => (axis !== 2 && widthMm ? axisMm[axis] : roundedMiddle(low[axis], high[axis])))
  return shiftedGrid(centredGrid(size, [voxelMm, voxelMm, voxelMm]), centreMm)
}

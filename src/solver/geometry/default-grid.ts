import { crystalCount, type Detector } from './detector.js'
import { centredGrid, mapAxes, voxelCount, type Grid } from './grid.js'
import { boundingBox, crystalFinder } from './nearest-crystal.js'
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

/** The radius inside the crystals. Null if they do not go round the axis, as two panels do not. */
function boreRadiusMm(detector: Detector): number | null {
  const { positionsMm } = detector
  const sectors = new Set<number>()
  const radii = Float32Array.from({ length: crystalCount(detector) }, (_, crystal) => {
    const [x, y] = [positionsMm[3 * crystal], positionsMm[3 * crystal + 1]]
    sectors.add(Math.floor(SECTORS * (Math.atan2(y, x) / (2 * Math.PI) + 1)) % SECTORS)
    return Math.hypot(x, y)
  })
  // A helmet has a few crystals on the axis.
  return sectors.size < SECTORS ? null : radii.sort()[Math.floor(0.2 * radii.length)]
}

/** Voxels further than this from the axis are not reconstructed. */
export function detectorFieldRadiusMm(detector: Detector): number {
  return detector.cylinder ? fieldOfViewRadiusMm(detector.cylinder) : 0.97 * (boreRadiusMm(detector) ?? Infinity)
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

/** The grid that a scanner's file suggests if it is small enough, or else one of voxels half a crystal wide, or as fine as is quick. */
export function detectorGrid(detector: Detector): Grid {
  if (detector.grid && voxelCount(detector.grid) <= MAX_VOXELS) return detector.grid
  if (detector.cylinder) return defaultGrid(detector.cylinder)
  const { low, high } = boundingBox(detector.positionsMm)
  const boreMm = boreRadiusMm(detector)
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
  const { size, originMm } = centredGrid(
    mapAxes((axis) => 2 * Math.round(extentMm[axis] / voxelMm / 2) + 1),
    [voxelMm, voxelMm, voxelMm],
  )
  const centreMm = mapAxes((axis) => (axis < 2 && widthMm ? 0 : Math.round(50 * (low[axis] + high[axis])) / 100))
  return { size, voxelMm: [voxelMm, voxelMm, voxelMm], originMm: mapAxes((axis) => originMm[axis] + centreMm[axis]) }
}

import type { Grid } from '../../geometry/grid.js'
import { axialReachMm, planeEndsMm, planeSpacingMm, type SinogramLayout } from '../../geometry/sinogram-layout.js'
import { roundUpTo4 } from '../image-layout.js'

/**
 * How the sinogram kernel works along z.
 *
 * A bin is a tube as high as its plane spacing. So each image column is first averaged over that height, at the points
 * of a lattice; segments of different spacing get a band of the lattice each. The lattice has Q points for each step
 * from plane to plane, stored as Q interleaved phases, so that neighbouring planes always read neighbouring floats.
 * On the usual grid of a compressed sinogram the lattice is the image itself.
 */
export interface AxialPlan {
  /** log₂ Q. */
  readonly phaseShift: number
  /** Bands times Q. */
  readonly phases: number
  /** The floats of one phase in a lattice column. */
  readonly dataLength: number
  /** In a slab row each phase has room for all that the lines can reach: its length, and the zeros before its data. */
  readonly phaseLength: number
  readonly leadLength: number
  /** Eight fields a run, as kernels/sinogram.ts reads them. */
  readonly runs: Float32Array
  /** The floats that hold all runs of one ray and TOF bin, with zeros between them. */
  readonly slotLength: number
  /** Three fields an entry, as kernels/resample.ts reads them. Null where the lattice is the image. */
  readonly resampling: Float32Array | null
}

/** Packs rows of fields into 32 bits each: floats where `isFloat` says so, else integers. */
function pack(rows: number[][], isFloat: (field: number) => boolean): Float32Array {
  const floats = new Float32Array(rows.flat())
  const integers = new Int32Array(floats.buffer)
  let at = 0
  for (const row of rows) {
    for (const [field, value] of row.entries()) {
      if (!isFloat(field)) integers[at] = value
      at++
    }
  }
  return floats
}

/** Header values are rounded, so lengths this near each other are meant to be equal. */
const SAME_LENGTH = 2e-5
/** In ring pitches. */
const END_SLACK = 1e-3
const MAX_PHASE_SHIFT = 3

/** Thin lines, as a list has, interpolate linearly along z. That is what a tube as high as a voxel does. */
export function planAxial(layout: SinogramLayout, grid: Grid, thinLines: boolean): AxialPlan {
  const { scanner, segments } = layout
  const heightsMm = [...new Set(segments.map((segment) => planeSpacingMm(scanner, segment)))]
  const stepMm = Math.max(...heightsMm)
  const [sizeZ, voxelMm, originMm] = [grid.size[2], grid.voxelMm[2], grid.originMm[2]]
  const finestMm = Math.min(voxelMm, ...heightsMm)
  const phaseShift = Math.min(MAX_PHASE_SHIFT, Math.max(0, Math.ceil(Math.log2(stepMm / finestMm) - 0.1)))
  const pointsPerStep = 2 ** phaseShift
  const pitchMm = stepMm / pointsPerStep

  // Places count steps from the centre of the image's first plane.
  const endsMm = segments.flatMap((segment) =>
    [0, segment.planes - 1].flatMap((plane) => planeEndsMm(scanner, segment, plane)),
  )
  const firstReached = Math.floor((Math.min(...endsMm) - originMm) / stepMm) - 1
  const lastReached = Math.ceil((Math.max(...endsMm) - originMm) / stepMm) + 1
  const isImage =
    pointsPerStep === 1 && Math.abs(stepMm / voxelMm - 1) < SAME_LENGTH && firstReached < sizeZ && lastReached >= 0
  const firstData = isImage ? 0 : firstReached
  const dataLength = roundUpTo4(isImage ? sizeZ + 1 : lastReached - firstReached + 1)
  const leadLength = roundUpTo4(Math.max(0, firstData - firstReached))
  // A sweep works on whole vectors, so it passes the last plane by up to four floats.
  const phaseLength = leadLength + roundUpTo4(Math.max(dataLength, lastReached - firstData + 5))

  const runs: number[][] = []
  let slotLength = 4
  let firstPlane = 0
  for (const segment of segments) {
    const heightMm = planeSpacingMm(scanner, segment)
    const bandBytes = 4 * heightsMm.indexOf(heightMm) * pointsPerStep * phaseLength
    const stride = Math.round(stepMm / heightMm)
    for (let plane = 0; plane < Math.min(stride, segment.planes); plane++) {
      const [startMm, endMm] = planeEndsMm(scanner, segment, plane)
      const start = (startMm - originMm) / pitchMm + (leadLength - firstData) * pointsPerStep
      const count = Math.ceil((segment.planes - plane) / stride)
      runs.push([
        start,
        (endMm - startMm) / pitchMm,
        endMm - startMm,
        count,
        bandBytes,
        4 * slotLength,
        firstPlane + plane,
        stride,
      ])
      slotLength += roundUpTo4(count + 1)
    }
    firstPlane += segment.planes
  }

  // The end rings' tubes reach half a ring past their centres, where the usual grid has ended. So an end plane that
  // lies at or beyond its end ring stands for all that is further out. Otherwise it would have to be brighter.
  const endRingMm = axialReachMm(layout) - END_SLACK * scanner.ringPitchMm
  const spansRings = !thinLines && originMm <= -endRingMm && originMm + (sizeZ - 1) * voxelMm >= endRingMm
  const withinGrid = (z: number): number => Math.max(0, Math.min(sizeZ - 1, z))
  const entries: number[][] = []
  for (const [band, heightMm] of isImage ? [] : heightsMm.entries()) {
    for (let point = 0; point < dataLength * pointsPerStep; point++) {
      const index = (band * pointsPerStep + (point % pointsPerStep)) * dataLength + Math.floor(point / pointsPerStep)
      const centre = (firstData * stepMm + point * pitchMm) / voxelMm
      const half = thinLines ? 0.5 : heightMm / voxelMm / 2
      const [low, high] = [centre - half, centre + half]
      for (let z = withinGrid(Math.round(low)); z <= withinGrid(Math.round(high)); z++) {
        const bottom = spansRings && z === 0 ? low : Math.max(low, z - 0.5)
        const top = spansRings && z === sizeZ - 1 ? high : Math.min(high, z + 0.5)
        const share = (top - bottom) / (high - low)
        if (share > 1e-6) entries.push([4 * index, 4 * z, share])
      }
    }
  }

  return {
    phaseShift,
    phases: heightsMm.length * pointsPerStep,
    dataLength,
    phaseLength,
    leadLength,
    runs: pack(runs, (field) => field < 3),
    slotLength,
    resampling: isImage ? null : pack(entries, (field) => field === 2),
  }
}

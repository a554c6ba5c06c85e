// Finds where along z a long μ map fits an emission image that was reconstructed without it. The values of the two have
// little in common, but both have edges at the skin and the lungs. So the directions of their gradients are compared
// ("normalised gradient fields").
import { gaussianFilter } from '../geometry/gaussian-filter.js'
import { mapAxes, type Grid, type Volume } from '../geometry/grid.js'
import { resample } from '../geometry/resample.js'

const STEPS_PER_PLANE = 4
/** The map may leave this share of the image's length uncovered. */
const MAX_OVERHANG = 0.2
/** The skin is a broad rim in the emission image, so the map's edges are blurred to this FWHM. */
const BLUR_VOXELS = 3
/** A smaller change of μ from one voxel to the next is noise, and no edge. */
const LEAST_EDGE_PER_CM = 0.013

export interface AxialFit {
  /** By how much the map is moved along z. */
  readonly shiftMm: number
  /** From 0, where all edges agree, to 1. */
  readonly misfit: number
}

/** Three numbers a voxel. Along z the differences reach `reach` planes each way. */
function gradients({ grid: { size, voxelMm }, values }: Volume, reach: number): Float32Array {
  const result = new Float32Array(3 * values.length)
  for (const [axis, stride] of [1, size[0], size[0] * size[1]].entries()) {
    const steps = axis === 2 ? reach : 1
    for (let at = 0; at < values.length; at++) {
      const place = Math.floor(at / stride) % size[axis]
      const [back, forth] = [Math.min(steps, place), Math.min(steps, size[axis] - 1 - place)]
      result[3 * at + axis] =
        (values[at + forth * stride] - values[at - back * stride]) / ((back + forth) * voxelMm[axis]) || 0
    }
  }
  return result
}

const lengthAt = (vectors: Float32Array, at: number): number =>
  Math.sqrt(vectors[at] ** 2 + vectors[at + 1] ** 2 + vectors[at + 2] ** 2)

/** Gives the length 1 to the gradients that are well above `noise`, in place. Without it, the mean length is taken. */
function normalise(vectors: Float32Array, noise?: number): Float32Array {
  let sum = 0
  for (let at = 0; at < vectors.length; at += 3) sum += lengthAt(vectors, at)
  for (let at = 0; at < vectors.length; at += 3) {
    const scale = 1 / Math.hypot(lengthAt(vectors, at), noise ?? (3 * sum) / vectors.length)
    for (let axis = 0; axis < 3; axis++) vectors[at + axis] = vectors[at + axis] * scale || 0
  }
  return vectors
}

/** The agreement of gradients with themselves. */
function edgeSum(vectors: Float32Array): number {
  let sum = 0
  for (let at = 0; at < vectors.length; at += 3) sum += lengthAt(vectors, at) ** 4
  return sum
}

/** The misfit at each shift at which the map covers most of the image, in rising order of the shifts. */
export function axialFits(emission: Volume, muPerCm: Volume): AxialFit[] {
  const { size, voxelMm, originMm } = emission.grid
  const [planeLength, stepMm] = [3 * size[0] * size[1], voxelMm[2] / STEPS_PER_PLANE]
  const own = muPerCm.grid
  const steps = Math.max(1, Math.floor((own.size[2] * own.voxelMm[2]) / stepMm))
  const firstMm = own.originMm[2] - own.voxelMm[2] / 2 + stepMm / 2
  // The map on the image's columns, in thin planes. A plane of the image spans several of them.
  const thin: Grid = {
    size: [size[0], size[1], steps],
    voxelMm: [voxelMm[0], voxelMm[1], stepMm],
    originMm: mapAxes((axis) => (axis === 2 ? firstMm : originMm[axis])),
  }
  const blurred = gaussianFilter(resample(muPerCm, thin), BLUR_VOXELS * voxelMm[0])
  const ofMap = normalise(gradients(blurred, STEPS_PER_PLANE), LEAST_EDGE_PER_CM / voxelMm[0])
  // The square root keeps hot organs from outweighing the body's outline.
  const ofImage = normalise(gradients({ grid: emission.grid, values: emission.values.map(Math.sqrt) }, 1))

  const imageEdges = edgeSum(ofImage)
  const edgesByPlane = Array.from({ length: steps }, (_, plane) =>
    edgeSum(ofMap.subarray(plane * planeLength, (plane + 1) * planeLength)),
  )

  /** `offset` is the thin plane that lies at the centre of the image's first plane. */
  function misfitAt(offset: number): number {
    let [agreement, mapEdges] = [0, 0]
    for (let z = 0; z < size[2]; z++) {
      const plane = Math.max(0, Math.min(steps - 1, offset + z * STEPS_PER_PLANE))
      let other = planeLength * plane
      mapEdges += edgesByPlane[plane]
      for (let at = z * planeLength; at < (z + 1) * planeLength; at += 3, other += 3) {
        agreement +=
          (ofImage[at] * ofMap[other] + ofImage[at + 1] * ofMap[other + 1] + ofImage[at + 2] * ofMap[other + 2]) ** 2
      }
    }
    return 1 - (agreement / Math.sqrt(mapEdges * imageEdges) || 0)
  }

  const span = (size[2] - 1) * STEPS_PER_PLANE
  const overhang = Math.ceil(MAX_OVERHANG * span)
  const fits: AxialFit[] = []
  for (let offset = Math.max(0, steps - 1 - span) + overhang; offset >= -overhang; offset--)
    fits.push({ shiftMm: originMm[2] - (firstMm + offset * stepMm), misfit: misfitAt(offset) })
  return fits
}

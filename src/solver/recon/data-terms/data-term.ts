import type { ImageArray, PackedImage } from '../../compute/image-layout.js'
import type { ImageSpace } from '../../compute/image-space.js'
import { setPackedRange, unpackTask } from '../../compute/packed-image.js'
import { defineVoxelTask } from '../../compute/voxel-task.js'

/** What a comparison of an image with the counts is for. */
export interface FitRequest {
  /** One subset, or else all the data. */
  readonly subset?: number
  /** Whether to add b(x) to the space's accumulator. */
  readonly back: boolean
  /** Whether the misfit is needed. If not, the number returned means nothing. */
  readonly value: boolean
  /** Take b as expectation maximisation does, whatever the noise model. */
  readonly em?: boolean
}

/** The forward projection of an image, kept so that mixtures of images need no projection of their own. */
export interface Projection {
  project(image: ImageArray): Promise<void>
  /** this ← (1 − weight)·from + weight·to. */
  mix(from: this, to: this, weight: number): Promise<void>
  /** As DataTerm's `fit`, with its value, for all the data. */
  fit(back: boolean): Promise<number>
}

/** What a data term learns from its one-off look at all the data. */
export interface Survey {
  /** A bound on ⟨s, x⟩ at the optimum. Under the Poisson models it is the number of counts. */
  readonly radius: number
  /** The counts that the image has to explain: those above the background. */
  readonly trueCounts: number
  /** Counts above the background on lines that miss the grid, and counts in bins of zero efficiency. */
  readonly missedCounts: number
  readonly deadCounts: number
  /** D(x) = constant + linearShare·⟨s, x⟩ + misfit. */
  readonly constant: number
  readonly linearShare: 0 | 1
  /** How far rounding may move D, and each entry of b relative to s. */
  readonly valueError: number
  readonly gradientError: number
}

export interface Sensitivity {
  /** s. Voxels where it is 0 are not in use. */
  readonly sensitivity: ImageArray
  readonly sensitivitySum: number
  readonly usedVoxels: number
}

/**
 * The negative log-likelihood D(x) of a scan, for any kind of data and any noise model. Its gradient is s − b(x),
 * where s = Aᵀe is the sensitivity. Under the Poisson model b = Aᵀ(e·y/m), and lines with no counts add nothing to it.
 */
export interface DataTerm extends Survey, Sensitivity {
  readonly space: ImageSpace
  /** Each subset's share of s. The subsets variant overwrites them once its warm start is done. `subsetShare` reads one. */
  readonly subsetImages: readonly (ImageArray | PackedImage)[]
  /** Where the shares are all one image, or packed: an image for each subset's b, which is packed if they are large and it `mayRound`. */
  roomForGradients?(mayRound?: boolean): Promise<readonly (ImageArray | PackedImage)[]>
  /** Of a sinogram. */
  readonly viewsPerSubset?: number
  /** The variance of the counts relative to Poisson's. */
  readonly dispersion: number
  /** Compares an image with the counts, and returns the misfit. */
  fit(image: ImageArray, request: FitRequest): Promise<number>
  createProjection(): Projection
}

/** Readies packed images for the subsets' b, which near the optimum is about their share of s. */
export function packedForGradients(images: PackedImage[], { sensitivitySum, usedVoxels }: Sensitivity): PackedImage[] {
  return images.map((image) => setPackedRange(image, sensitivitySum / usedVoxels / images.length))
}

/** A subset's share of s. If that is packed, it is unpacked into `spare`. */
export async function subsetShare(
  { space, subsetImages }: DataTerm,
  subset: number,
  spare?: ImageArray,
): Promise<ImageArray> {
  const packed = subsetImages[subset]
  if (!(packed instanceof Uint16Array)) return packed
  const image = (spare ?? space.create()) as Float32Array
  await space.forVoxels(unpackTask, { packed, image })
  return image
}

/** The rounding of float32 projections. A sum of many terms is good to a few parts in ten million. */
export function float32Errors(counts: number, squares: number): Pick<Survey, 'valueError' | 'gradientError'> {
  return { valueError: 1e-6 * Math.sqrt(squares) + 1e-8 * counts, gradientError: 1e-6 }
}

/**
 * Least squares has ⟨∇F, x⟩ = 0 at its optimum, which puts t = e·Ax in the ball Σw·t² ≤ Σw·t·(y − r)₊. This is the
 * largest Σt in it, given Σ(y − r)₊, Σw·(y − r)₊² and Σ1/w.
 */
export function leastSquaresRadius(counts: number, squares: number, variances: number): number {
  return (counts + Math.sqrt(squares * variances)) / 2
}

/** Voxels that almost no line sees would only amplify rounding. */
const LEAST_SENSITIVITY = 1e-7

type Parts = { total: ImageArray; parts: readonly ImageArray[]; planes: number; columnLength: number }

export const addPartsTask = defineVoxelTask<Parts>(
  'addParts',
  ({ total, parts, planes, columnLength }, begin, end, totals) => {
    for (const part of parts) for (let j = begin; j < end; j++) total[j] += part[j]
    // Lines spill into the padding of each column.
    for (let column = begin; column < end; column += columnLength) total.fill(0, column + planes, column + columnLength)
    for (let j = begin; j < end; j++) if (total[j] > totals.most) totals.most = total[j]
  },
)

/** Sums the values that are left, and counts them. */
export const dropUnseenTask = defineVoxelTask<{ total: ImageArray; least: number }>(
  'dropUnseen',
  ({ total, least }, begin, end, { sums }) => {
    for (let j = begin; j < end; j++) {
      if (total[j] < least) total[j] = 0
      sums[0] += total[j]
      if (total[j] > 0) sums[1]++
    }
  },
)

/** Sums the subsets' sensitivities, and takes out of use the voxels that the scanner does not see. */
export async function totalSensitivity(
  space: ImageSpace,
  parts: readonly ImageArray[],
  least = LEAST_SENSITIVITY,
): Promise<Sensitivity> {
  const total = space.create()
  const { columnLength, grid } = space.layout
  const { most } = await space.forVoxels(addPartsTask, { total, parts, planes: grid.size[2], columnLength })
  const { sums } = await space.forVoxels(dropUnseenTask, { total, least: least * most })
  return { sensitivity: total, sensitivitySum: sums[0], usedVoxels: sums[1] }
}

import type { ImageArray, ImageLayout } from './image-layout.js'

export type PriorKind = 'quadratic' | 'rdp' | 'tv'

/**
 * R(x) = Σ w·φ over each pair of the 26 neighbours, with w = x voxel size / distance and d the pair's difference:
 *
 *     quadratic   φ = d²/2
 *     rdp         φ = d²/(x + x′ + 2|d| + ε)
 *     tv          φ = |d| − ε/2, or d²/2ε where |d| < ε: never above |d|, which it reaches as ε → 0
 *
 * Pairs with a voxel that is not in use (zero) are left out.
 */
export interface Prior {
  readonly kind: PriorKind
  readonly epsilon: number
}

/** One of the 13 directions in which a voxel meets each of its pairs once. */
export interface Direction {
  readonly offset: number
  readonly weight: number
}

export function pairDirections({ grid, columnLength, rowLength }: ImageLayout): Direction[] {
  const directions: Direction[] = []
  const reach = grid.size.map((size) => (size > 1 ? [-1, 0, 1] : [0]))
  for (const y of reach[1]) {
    for (const x of reach[0]) {
      for (const z of reach[2]) {
        const offset = y * rowLength + x * columnLength + z
        const distanceMm = Math.hypot(x * grid.voxelMm[0], y * grid.voxelMm[1], z * grid.voxelMm[2])
        if (offset > 0) directions.push({ offset, weight: grid.voxelMm[0] / distanceMm })
      }
    }
  }
  return directions
}

/**
 * One step of the subsets variant, on each voxel of positive `inverseWeight`:
 *
 *     −g = descent + scale·(accumulator − atAnchor)
 *     z ← (z + shift)·exp(−α·g·inverseWeight) − shift, with the exponent capped, but not below z/2 or the floor
 *     y ← y + toAverage·(z − y),   x ← y + toQuery·(z − y)
 */
export type StepImages<Image = ImageArray> = Readonly<
  Record<'atAnchor' | 'descent' | 'inverseWeight' | 'x' | 'y' | 'z', Image>
>
export type StepSizes = Readonly<
  Record<'scale' | 'alpha' | 'largestExponent' | 'shift' | 'floor' | 'toAverage' | 'toQuery', number>
>

/** Running sums of images and of their squares. */
export type Moments<Image = ImageArray> = Readonly<Record<'sum' | 'squares', Image>>

/** Images of one layout, and the work on them that costs as much as a projection. Sums gather in an accumulator. */
export interface ImageSpace {
  readonly layout: ImageLayout
  /** An image of zeros. */
  create(): ImageArray
  /** Moves the accumulator into `out`, leaving it empty, and adds it to the moments if they are given. */
  collect(out: ImageArray, moments?: Moments): Promise<void>
  /** Empties the accumulator too. */
  entropyStep(images: StepImages, sizes: StepSizes): Promise<void>
  /** Adds `scale` times R's gradient, or the diagonal of its Hessian, to the accumulator. */
  addPrior(part: 'gradient' | 'curvature', prior: Prior, image: ImageArray, scale: number): Promise<void>
  priorValue(prior: Prior, image: ImageArray): Promise<number>
}

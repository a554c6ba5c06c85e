// Bowsher's prior smooths each voxel only with those of its neighbours that are most like it in an anatomical image.
// A pair's weight is the mean of its two voxels' choices. So it is symmetric, and R stays convex.
import { pairDirections, type ImageArray } from '../../compute/image-layout.js'
import type { ImageSpace } from '../../compute/image-space.js'
import type { PairWeights } from '../../compute/pair-kernel.js'

/** Each voxel chooses this share of its neighbours, and all that tie with the last of them. */
const CHOSEN_SHARE = 0.3
/** Differences within this share of the anatomy's standard deviation are ties, so that rounding chooses nothing. */
const TIE = 1e-3

function standardDeviation(values: ImageArray, used: ImageArray): number {
  let [count, sum, squares] = [0, 0, 0]
  for (let j = 0; j < values.length; j++) {
    if (!(used[j] > 0)) continue
    count++
    sum += values[j]
    squares += values[j] ** 2
  }
  return Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2))
}

/**
 * The links among the voxels where `used` is positive. A voxel with ties has more links than its share, and its κ
 * weakens them in proportion. Otherwise uniform tissue, and a lesion in it, would be smoothed hardest.
 */
export function bowsherWeights(space: ImageSpace, anatomy: ImageArray, used: ImageArray): Required<PairWeights> {
  const kappa = space.create()
  const { buffer, byteOffset, length } = space.create()
  const links = new Int32Array(buffer, byteOffset, length)
  const offsets = pairDirections(space.layout).flatMap(({ offset }) => [offset, -offset])
  const tie = TIE * standardDeviation(anatomy, used)
  const [differences, sorted] = [new Float64Array(offsets.length), new Float64Array(offsets.length)]
  for (let j = 0; j < length; j++) {
    if (!(used[j] > 0)) continue
    let neighbours = 0
    for (let side = 0; side < offsets.length; side++) {
      const there = j + offsets[side]
      differences[side] = used[there] > 0 ? Math.abs(anatomy[there] - anatomy[j]) : Infinity
      if (used[there] > 0) neighbours++
    }
    if (neighbours === 0) continue
    sorted.set(differences)
    const share = Math.ceil(CHOSEN_SHARE * neighbours)
    const largest = sorted.sort()[share - 1] + tie
    let chosen = 0
    // A pair's bits lie with the first of its two voxels.
    for (let side = 0; side < offsets.length; side++) {
      if (differences[side] > largest) continue
      links[Math.min(j, j + offsets[side])] += 1 << (2 * (side >> 1))
      chosen++
    }
    kappa[j] = Math.sqrt(share / chosen)
  }
  return { links, kappa }
}

// R(x) = Σ w·φ over each pair of the 26 neighbours, with w = x voxel size / distance, times any PairWeights. Pairs
// with a voxel that is not in use, and so is zero, are left out.
import { pairDirections, type ImageArray, type ImageLayout } from '../../compute/image-layout.js'
import type { ImageSpace } from '../../compute/image-space.js'
import type { PairWeights } from '../../compute/pair-kernel.js'
import type { Potential, Shape } from './potential.js'
import type { PriorKind } from './table.js'

export interface Prior extends Shape, PairWeights {
  readonly potential: Potential
}

/** β·R(x). */
export interface Penalty extends Prior {
  readonly kind: PriorKind
  readonly beta: number
}

function forEachPair(
  layout: ImageLayout,
  { kappa, links }: PairWeights,
  image: ImageArray,
  visit: (here: number, there: number, weight: number) => void,
): void {
  for (const [direction, { offset, weight }] of pairDirections(layout).entries()) {
    for (const [begin, end] of layout.spans) {
      for (let j = begin; j < end; j++) {
        if (!(image[j] > 0 && image[j + offset] > 0)) continue
        const linked = links ? ((links[j] >> (2 * direction)) & 3) / 2 : 1
        visit(j, j + offset, weight * linked * (kappa ? kappa[j] * kappa[j + offset] : 1))
      }
    }
  }
}

/** Adds `scale` times R's gradient, or the diagonal of its Hessian, to the space's accumulator. */
export async function addPrior(
  space: ImageSpace,
  part: 'gradient' | 'curvature',
  prior: Prior,
  image: ImageArray,
  scale: number,
): Promise<void> {
  const { potential, epsilon, gamma, kappa, links } = prior
  if (potential.kernel && space.runPairKernel) {
    await space.runPairKernel({ kernel: potential.kernel, part, epsilon, gamma, kappa, links, scale }, image)
    return
  }
  const [term, { accumulator }] = [potential[part], space]
  forEachPair(space.layout, prior, image, (here, there, weight) => {
    accumulator[here] += scale * weight * term(image[here], image[there], prior)
    accumulator[there] += scale * weight * term(image[there], image[here], prior)
  })
}

export async function priorValue(space: ImageSpace, prior: Prior, image: ImageArray): Promise<number> {
  const { potential, epsilon, gamma, kappa, links } = prior
  if (potential.kernel && space.runPairKernel)
    return space.runPairKernel(
      { kernel: potential.kernel, part: 'value', epsilon, gamma, kappa, links, scale: 1 },
      image,
    )
  let value = 0
  forEachPair(
    space.layout,
    prior,
    image,
    (here, there, weight) => (value += weight * potential.value(image[here], image[there], prior)),
  )
  return value
}

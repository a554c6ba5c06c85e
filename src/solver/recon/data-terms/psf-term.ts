import type { ImageArray } from '../../compute/image-layout.js'
import type { ProjectorSpace } from '../../projectors/projectors.js'
import { totalSensitivity, type DataTerm, type Projection } from './data-term.js'

/** The data term whose operator is A·G, for a Gaussian point spread G in the image. */
export async function withPsf(data: DataTerm, space: ProjectorSpace, fwhmMm: number): Promise<DataTerm> {
  const blur = space.blur(fwhmMm)
  const blurred = space.create()
  const spread = async (image: ImageArray): Promise<ImageArray> => {
    await blur.apply(image, blurred)
    return blurred
  }
  const spreadBack = async (misfit: number, back: boolean): Promise<number> => {
    if (back) {
      await space.collect(blurred)
      await blur.transposeToAccumulator(blurred)
    }
    return misfit
  }

  // They are never packed under a point spread.
  const shares = data.subsetImages as readonly ImageArray[]
  for (const share of new Set(shares)) {
    await blur.transposeToAccumulator(share)
    await space.collect(share)
    for (const [begin, end] of space.layout.spans)
      for (let j = begin; j < end; j++) if (data.sensitivity[j] === 0) share[j] = 0
  }
  await space.release(data.sensitivity)
  const seen = await totalSensitivity(space, shares)

  class BlurredProjection implements Projection {
    private readonly inner = data.createProjection()
    async project(image: ImageArray): Promise<void> {
      await this.inner.project(await spread(image))
    }
    mix(from: this, to: this, weight: number): Promise<void> {
      return this.inner.mix(from.inner, to.inner, weight)
    }
    async fit(back: boolean): Promise<number> {
      return spreadBack(await this.inner.fit(back), back)
    }
  }

  return {
    ...data,
    ...seen,
    // What a rounding leaves in the accumulator would be blurred with the next subset.
    roomForGradients: data.roomForGradients && (() => data.roomForGradients!(false)),
    fit: async (image, request) => spreadBack(await data.fit(await spread(image), request), request.back),
    createProjection: () => new BlurredProjection(),
  }
}

// Other ways to the same optimum. They are here to be measured against, and are no part of the product.
import type { Objective } from '../src/solver/recon/objective.js'
import { addPrior } from '../src/solver/recon/priors/pair-sum.js'
import { smooth } from '../src/solver/recon/smooth.js'
import { imageToVolume, loadImage, type ImageArray } from '../src/solver/compute/image-layout.js'
import { gaussianFilter } from '../src/solver/geometry/gaussian-filter.js'
import { seededRandom, shuffledRange } from '../src/solver/random.js'

/** Sees each new image with the passes spent since the warm start, and says whether to go on. */
export type Watch = (image: ImageArray, passes: number) => boolean

/** Zero marks a voxel that is not in use, so this stands for it in the others. */
const NEARLY_ZERO = 1e-12

/** Writes x̃/(s + 2·x̃·h), for the smoothed image x̃ and the prior's curvature h there. */
async function precondition(
  { data, penalty }: Objective,
  image: ImageArray,
  offset: number,
  out: ImageArray,
  curvature: ImageArray,
): Promise<void> {
  const { space, sensitivity } = data
  smooth(space.layout, image, out, curvature)
  await addPrior(space, 'curvature', penalty!, out, penalty!.beta)
  await space.collect(curvature)
  for (let j = 0; j < out.length; j++) {
    const level = out[j] + offset
    out[j] = sensitivity[j] > 0 ? level / (sensitivity[j] + 2 * level * curvature[j]) : 0
  }
}

const START_FWHM_MM = 6

/**
 * Our re-implementation of the recipe that won the PETRIC challenge, as an entry to its second edition refined it:
 * preconditioned SVRG on shuffled subsets from a smoothed OSEM image, with a full gradient every second epoch and a
 * falling step.
 */
export async function preconditionedSvrg(
  objective: Objective,
  start: ImageArray,
  maximum: number,
  firstStep: number,
  watch: Watch,
): Promise<void> {
  const { data } = objective
  const { space, sensitivity } = data
  const subsets = data.subsetImages.length
  const [image, scaling, sample, total, zeros] = Array.from({ length: 5 }, () => space.create())
  const atAnchor = data.subsetImages.map(() => space.create())
  const random = seededRandom(1)
  loadImage(space.layout, gaussianFilter(imageToVolume(space.layout, start), START_FWHM_MM).values, image)
  for (let j = 0; j < image.length; j++) if (sensitivity[j] === 0) image[j] = 0
  let [updates, passes] = [0, 0]

  async function update(anchored: ImageArray, scale: number): Promise<boolean> {
    await objective.subtractPriorGradient(image, 1 / scale)
    await space.collect(sample)
    const step = firstStep / (1 + 0.01 * updates)
    updates++
    for (let j = 0; j < image.length; j++) {
      const descent = total[j] + scale * (sample[j] - anchored[j]) - sensitivity[j]
      if (sensitivity[j] > 0) image[j] = Math.max(NEARLY_ZERO, image[j] + step * scaling[j] * descent)
    }
    return watch(image, passes)
  }

  for (let epoch = 0; ; epoch++) {
    if ([0, 1, 2, 3, 4, 6].includes(epoch)) await precondition(objective, image, 1e-6 * maximum, scaling, sample)
    const order = shuffledRange(subsets, random)
    if (epoch % 2 === 0) {
      total.fill(0)
      for (const [subset, back] of atAnchor.entries()) {
        await data.fit(image, { subset, back: true, value: false })
        await space.collect(back, { sum: total, squares: sample })
      }
      passes++
      order.pop()
      if (!(await update(zeros, 1))) return
    }
    for (const subset of order) {
      await data.fit(image, { subset, back: true, value: false })
      passes += 1 / subsets
      if (!(await update(atAnchor[subset], subsets))) return
    }
  }
}

/**
 * The spectral projected gradient method: full gradients, Barzilai-Borwein steps and a line search that allows
 * passing rises. It shares no step with UIGM, so it can confirm UIGM's optimum.
 */
export async function spectralGradient(
  objective: Objective,
  start: ImageArray,
  maximum: number,
  passes: number,
): Promise<ImageArray> {
  const { data } = objective
  const { space, sensitivity } = data
  const [image, trial, gradient, trialGradient, scaling, scratch] = Array.from({ length: 6 }, () => space.create())
  async function evaluate(point: ImageArray, out: ImageArray): Promise<number> {
    const misfit = await data.fit(point, { back: true, value: true })
    await objective.subtractPriorGradient(point)
    await space.collect(out)
    for (let j = 0; j < out.length; j++) out[j] = sensitivity[j] - out[j]
    return objective.value(point, misfit)
  }

  image.set(start)
  const values = [await evaluate(image, gradient)]
  for (let pass = 0, step = 1; pass < passes; pass++) {
    if (pass % 25 === 0) await precondition(objective, image, 1e-2 * maximum, scaling, scratch)
    for (let j = 0; j < image.length; j++)
      if (sensitivity[j] > 0) trial[j] = Math.max(NEARLY_ZERO, image[j] - step * scaling[j] * gradient[j])
    const value = await evaluate(trial, trialGradient)
    if (!(value <= Math.max(...values.slice(-10)) + data.valueError)) {
      step /= 4
      continue
    }
    let [square, slope, change] = [0, 0, 0]
    for (let j = 0; j < image.length; j++) {
      const [moved, turned] = [trial[j] - image[j], trialGradient[j] - gradient[j]]
      if (moved === 0) continue
      square += moved ** 2 / scaling[j]
      slope += moved * turned
      change += turned ** 2 * scaling[j]
    }
    step = slope > 0 ? (pass % 2 === 0 ? square / slope : slope / change) : 1
    image.set(trial)
    gradient.set(trialGradient)
    values.push(value)
  }
  return image
}

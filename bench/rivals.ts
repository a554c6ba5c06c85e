// Other ways to the same optimum. They are here to be measured against, and are no part of the product.
import type { Objective } from '../src/solver/recon/objective.js'
import { addPrior } from '../src/solver/recon/priors/pair-sum.js'
import { smooth } from '../src/solver/recon/smooth.js'
import { imageToVolume, loadImage, type ImageArray } from '../src/solver/compute/image-layout.js'
import { gaussianFilter } from '../src/solver/geometry/gaussian-filter.js'
import type { DataTerm } from '../src/solver/recon/data-terms/data-term.js'
import { flatImage, flatLevel, osemPass } from '../src/solver/recon/em.js'
import { FirstReleaseRule, firstReleaseStartPasses } from '../src/solver/recon/first-release.js'
import { countStatistics } from '../src/solver/recon/noise.js'
import { subsetsUigm } from '../src/solver/recon/subsets/subsets-uigm.js'
import { FIRST_TUNING } from '../src/solver/recon/subsets/tuning.js'
import type { Start } from '../src/solver/recon/warm-start.js'
import { SolverVariables } from '../src/solver/uigm/solver-variables.js'
import type { CorrectedScan } from '../src/workflows/correct/correct.js'
import { usualSubsets } from '../src/workflows/run/subset-count.js'
import { seededRandom, shuffledRange } from '../src/solver/random.js'

/** Sees each new image with the passes spent, and says whether to go on. */
type Watch = (image: ImageArray, passes: number) => boolean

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
  await smooth(space, image, out, curvature)
  await addPrior(space, 'curvature', penalty!, out, penalty!.beta)
  await space.collect(curvature)
  for (let j = 0; j < out.length; j++) {
    const level = out[j] + offset
    out[j] = sensitivity[j] > 0 ? level / (sensitivity[j] + 2 * level * curvature[j]) : 0
  }
}

/** Whole passes of OSEM, with at least twelve updates. */
export async function osemStart(data: DataTerm): Promise<Start> {
  const [image, scratch] = [flatImage(data, flatLevel(data)), data.space.create()]
  const passes = firstReleaseStartPasses(data.subsetImages.length, {})
  for (let pass = 0; pass < passes; pass++)
    await osemPass(data, image, scratch, 0.01 * flatLevel(data), () => undefined)
  return { image, passes }
}

/** Release 0.1.0 split the data for UIGM as OSEM still does, and gave a sparse list fewer subsets still. */
export async function firstReleaseSubsets({ model, summary: { grid } }: CorrectedScan): Promise<number> {
  const statistics = await countStatistics(model.kind === 'sinogram' ? model.counts.views : [])
  const subsets = usualSubsets(model, statistics, grid, { algorithm: 'osem' })
  if (model.kind !== 'list') return subsets
  const lorsPerVoxel = model.events.count / (Math.min(grid.size[0], grid.size[1]) * grid.size[2])
  return Math.max(1, Math.min(subsets, Math.floor(lorsPerVoxel / 2)))
}

/** Release 0.1.0's default run, by the code that resumes its checkpoints. Gives the passes after which it stopped. */
export async function firstRelease(objective: Objective, watch: Watch): Promise<number> {
  const { data } = objective
  const [rough, image] = [await osemStart(data), data.space.create()]
  await smooth(data.space, rough.image, image, data.space.create())
  const variables = new SolverVariables()
  const rule = new FirstReleaseRule(data, variables)
  const parameters = { policy: 'power', p: 2, epsilon: 1, oracleError: 0, initialL: 1, seed: 1 } as const
  let [goesOn, stoppedAt] = [true, Infinity]
  const preview = (shown: ImageArray, passes: number): void => void (goesOn &&= watch(shown, passes))
  const context = { budget: {}, preview, variables }
  const limit = Math.max(100, 400 / data.subsetImages.length)
  for await (const state of subsetsUigm(objective, { ...rough, image }, parameters, FIRST_TUNING, context)) {
    if (rule.hasConverged({ ...state, gauge: null }) || state.passes >= limit)
      stoppedAt = Math.min(stoppedAt, state.passes)
    preview(state.image, state.passes)
    if (!goesOn && stoppedAt < Infinity) break
  }
  return stoppedAt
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

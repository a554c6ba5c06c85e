// How far an image is from the converged one. Near the optimum the way there is H⁻¹g, for the gradient g and the
// Hessian H. With P a diagonal stand-in for H⁻¹, that is about P·g/μ, where μ is the curvature that is left in the
// metric of P. The solver's last move shows μ, since it too lay along the directions that converge slowly. Unlike the
// length of that move, neither g nor μ shrinks when the steps are merely too short.
//
// One μ cannot serve the whole image. Under a strong prior the coarse shapes converge slowly and the fine detail fast,
// and under a weak one it is the other way round. So each of the two bands has a μ of its own: see way-left.ts.
import type { ImageArray } from '../compute/image-layout.js'
import { copyTask, defineVoxelTask } from '../compute/voxel-task.js'
import type { SolverVariables } from '../uigm/solver-variables.js'
import { innerProduct, type Objective } from './objective.js'
import { addPrior } from './priors/pair-sum.js'
import { smooth } from './smooth.js'
import { addWayLeft, curvatureAfter, UNMEASURED_CURVATURE, type Secant } from './way-left.js'

/** The object is where the smoothed image exceeds this share of its typical value. */
const OBJECT_SHARE = 0.1
/** Looks grow apart as a run goes on, so that a slow method has moved far enough between them to show μ. */
const LOOK_GROWTH = 1.15
/** A move that changes the image's total by more than this factor, as from MLEM's ones, says nothing of μ near its end. */
const MOST_RESCALING = 2
/** A run that takes longer than this is held up by flat directions, and not by the noise of its steps. */
const NOISY_PASSES = 10
/** So many of the object's voxels tell the distance between two images well enough. */
const SAMPLE_VOXELS = 2 ** 14

/** What the stopping rule and the history read. */
export interface ErrorReading {
  /** The RMS distance to the converged image over the object, as a share of its mean. Null before the first look. */
  readonly error: number | null
  /** Whether the error rests on a measured μ. A run never ends on the first guess. */
  readonly isMeasured: boolean
  /** Some of the object's voxels, spread evenly, and the object's mean. */
  readonly sample: Int32Array
  readonly objectMean: number
}

/** Turns h in `metric` into P. Sums the counts that the voxels explain, and those times the logarithm of the value. */
export const metricTask = defineVoxelTask<
  Record<'metric' | 'smoothed' | 'sensitivity', ImageArray> & { level: number }
>('metric', ({ metric, smoothed, sensitivity, level }, begin, end, { sums }) => {
  for (let j = begin; j < end; j++) {
    const value = smoothed[j] + 0.03 * level
    metric[j] = sensitivity[j] > 0 ? value / (sensitivity[j] + value * metric[j]) : 0
    const explained = sensitivity[j] * smoothed[j]
    if (!(explained > 0)) continue
    sums[0] += explained
    sums[1] += explained * Math.log(smoothed[j])
  }
})

/** −∇F is ascent − s, and the part of it that would only change the image's total is offset + share·s. */
type Slope = Record<'ascent' | 'sensitivity', ImageArray> & Record<'offset' | 'share', number>
type Look = Slope & Record<'image' | 'metric' | 'lastImage' | 'lastSlope', ImageArray>

/** Turns the last look's image into the move since then, and its slope into the change of P·g. */
export const moveTask = defineVoxelTask<Look>('move', (look, begin, end) => {
  const { image, metric, lastImage, lastSlope, ascent, sensitivity, offset, share } = look
  for (let j = begin; j < end; j++) {
    lastImage[j] = image[j] - lastImage[j]
    lastSlope[j] = metric[j] * (lastSlope[j] - (ascent[j] - sensitivity[j] - offset - share * sensitivity[j]))
  }
})

/** Keeps this look's slope, and turns P into the step P·g. A voxel cannot fall below zero, however steep its gradient. */
export const wayTask = defineVoxelTask<Look>('way', (look, begin, end) => {
  const { image, metric, lastSlope, ascent, sensitivity, offset, share } = look
  for (let j = begin; j < end; j++) {
    lastSlope[j] = ascent[j] - sensitivity[j] - offset - share * sensitivity[j]
    metric[j] = Math.max(-image[j], metric[j] * lastSlope[j])
  }
})

interface SolverTraits {
  /** The simplex that a full-gradient variant keeps to: the paper's own, or the one scaled to the counts. */
  readonly simplex?: 'unit' | 'scaled'
  /** Whether it takes the fastest steps on subsets, which leaves their noise in its images. */
  readonly isNoisy?: boolean
  /** Two images that a look may overwrite, where the solver has them to spare. */
  readonly spare?: readonly ImageArray[]
}

const BANDS = ['coarse', 'fine'] as const
type Band = (typeof BANDS)[number]

export class ErrorGauge implements ErrorReading {
  error: number | null = null
  isMeasured = false
  sample = new Int32Array()
  objectMean = NaN
  private nextLook = 0
  private readonly curvature = { coarse: UNMEASURED_CURVATURE, fine: UNMEASURED_CURVATURE }
  /** The image at the last look, and −∇F there. */
  private readonly image: ImageArray
  private readonly slope: ImageArray
  private readonly smoothed: ImageArray
  private readonly metric: ImageArray

  constructor(
    private readonly objective: Objective,
    /** The flat image's level. */
    private readonly level: number,
    variables: SolverVariables,
    private readonly solver: SolverTraits = {},
  ) {
    const { space } = objective.data
    this.image = space.create()
    this.slope = space.create()
    this.smoothed = solver.spare?.[0] ?? space.create()
    this.metric = solver.spare?.[1] ?? space.create()
    variables.keepIfSaved('gauge', this, ['error', 'isMeasured', 'nextLook', 'objectMean', 'image', 'slope'])
    variables.keepIfSaved('gauge.curvature', this.curvature)
  }

  isDue(passes: number): boolean {
    return passes >= this.nextLook
  }

  /** Writes P = x̃/(s + x̃·h), for the smoothed image x̃ and the diagonal h of βR's Hessian there. Gives the object's voxels. */
  private async writeMetric(image: ImageArray): Promise<Int32Array> {
    const { smoothed, metric, level } = this
    const { data, penalty } = this.objective
    const { space, sensitivity } = data
    await smooth(space, image, smoothed, metric)
    if (penalty) await addPrior(space, 'curvature', penalty, smoothed, penalty.beta)
    await space.collect(metric)
    const [counts, logSum] = (await space.forVoxels(metricTask, { metric, smoothed, sensitivity, level })).sums
    // The typical value is the geometric mean over the counts, which a small hot organ does not carry away.
    return this.findObject(OBJECT_SHARE * Math.exp(logSum / counts))
  }

  private findObject(least: number): Int32Array {
    const { smoothed } = this
    const { sensitivity, space } = this.objective.data
    const object = new Int32Array(smoothed.length)
    let size = 0
    for (const [begin, end] of space.layout.spans)
      for (let j = begin; j < end; j++) if (smoothed[j] > least && sensitivity[j] > 0) object[size++] = j
    return object.subarray(0, size)
  }

  /**
   * Splits off the part of −∇F that would only change the image's total. The unit simplex forbids that change. On the
   * scaled one the total lags, as the slack shrinks slowly; but its curvature is about 1, so μ would overstate that error.
   */
  private apartFromTotal(image: ImageArray, ascent: ImageArray): Slope {
    const { sensitivity, space } = this.objective.data
    const whole = { ascent, sensitivity, offset: 0, share: 0 }
    if (!this.solver.simplex) return whole
    const counts = innerProduct(space.layout, sensitivity, image)
    const along = innerProduct(space.layout, ascent, image) - counts
    return this.solver.simplex === 'unit' ? { ...whole, offset: along } : { ...whole, share: along / counts }
  }

  private takeSample(object: Int32Array): void {
    const stride = Math.max(1, object.length / SAMPLE_VOXELS)
    this.sample = Int32Array.from({ length: object.length / stride }, (_, index) => object[Math.floor(index * stride)])
  }

  /** For a resumed run, which has the last reading but not the voxels that it was taken on. */
  async findSampleAgain(): Promise<void> {
    this.takeSample(await this.writeMetric(this.image))
  }

  /** Gives an image's two bands in the object, and overwrites the image. */
  private async splitBands(image: ImageArray, object: Int32Array): Promise<Record<Band, Float32Array>> {
    const { space } = this.objective.data
    const [coarse, fine] = BANDS.map(() => new Float32Array(object.length))
    for (let at = 0; at < object.length; at++) fine[at] = image[object[at]]
    await smooth(space, image, this.smoothed, image)
    await smooth(space, this.smoothed, image, this.smoothed)
    for (let at = 0; at < object.length; at++) {
      coarse[at] = image[object[at]]
      fine[at] -= coarse[at]
    }
    return { coarse, fine }
  }

  /**
   * Learns each band's μ from the way since the last look, and gives that way for the bands in which it showed any
   * curvature. It overwrites that look's image and slope.
   */
  private async measureCurvature(look: Look, object: Int32Array): Promise<Partial<Record<Band, Secant>>> {
    const { space, sensitivity } = this.objective.data
    const [before, now] = [this.image, look.image].map((each) => innerProduct(space.layout, sensitivity, each))
    if (Math.max(now / before, before / now) > MOST_RESCALING) return {}
    await space.forVoxels(moveTask, look)
    const [moves, turns] = [await this.splitBands(this.image, object), await this.splitBands(this.slope, object)]
    const secants: Partial<Record<Band, Secant>> = {}
    for (const band of BANDS) {
      const secant = { move: moves[band], turn: turns[band] }
      const curvature = curvatureAfter(secant, this.curvature[band])
      if (curvature !== null) [secants[band], this.curvature[band]] = [secant, curvature]
    }
    return secants
  }

  /**
   * Takes a new reading, from an image and its ascent s − ∇F. It is the error of `result`, if the solver hands back
   * another image than the one whose gradient it knows. The space's accumulator must be empty.
   */
  async look(image: ImageArray, ascent: ImageArray, passes: number, result = image): Promise<void> {
    const { metric: step, curvature } = this
    const { space } = this.objective.data
    const object = await this.writeMetric(image)
    const look = {
      ...this.apartFromTotal(image, ascent),
      image,
      metric: step,
      lastImage: this.image,
      lastSlope: this.slope,
    }
    const scaleError = look.share
    const secants = this.error === null ? {} : await this.measureCurvature(look, object)

    await space.forVoxels(wayTask, look)
    await space.forVoxels(copyTask, { from: image, to: this.image })
    const steps = await this.splitBands(step, object)
    const way = new Float32Array(object.length)
    const isNoisy = this.solver.isNoisy && passes < NOISY_PASSES
    for (const band of BANDS) addWayLeft(way, steps[band], curvature[band], secants[band], isNoisy)
    this.isMeasured = BANDS.some((band) => secants[band] !== undefined)
    let [squares, total, convergedTotal] = [0, 0, 0]
    for (let at = 0; at < object.length; at++) {
      const j = object[at]
      const converged = Math.max(0, (1 + scaleError) * image[j] + way[at])
      squares += (converged - result[j]) ** 2
      convergedTotal += converged
      total += image[j]
    }
    // The two totals agree near the optimum. Far from it, either can be nearly zero.
    this.objectMean = Math.max(total, convergedTotal) / object.length
    this.error = Math.sqrt(squares / object.length) / this.objectMean
    this.nextLook = Math.max(passes + 1, LOOK_GROWTH * passes)
    this.takeSample(object)
  }
}

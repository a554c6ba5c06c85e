import { imageToVolume, loadImage } from '../../solver/compute/image-layout.js'
import { voxelCount, type Grid, type Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { flatLevel } from '../../solver/recon/em.js'
import type { Objective } from '../../solver/recon/objective.js'
import { FLOOR } from '../../solver/recon/state.js'
import { entropySimplex, type Awaitable, type Oracle, type Problem } from '../../solver/uigm/index.js'
import type { Scan, ScanSummary } from '../open/scan.js'
import { prepareData } from '../run/prepare-data.js'
import { stateObjective } from '../run/scan-objective.js'
import { checkFinite, checkLength, eachVoxelOf, type Values } from './checks.js'
import { withSession, type ModelSettings, type Session } from './session.js'

/** A convex prior of one's own. It returns its value at the image, and adds its gradient to `gradient`. */
export type OwnPrior = (image: Volume, gradient: Float64Array) => Awaitable<number>

export interface ObjectiveSettings extends ModelSettings {
  /** With one, the built-in prior is left out unless `prior` or `beta` asks for it. */
  readonly ownPrior?: OwnPrior
}

/** F of an image, in which x varies fastest. Voxels that the scanner does not see count as 0, and have no gradient. */
export interface ImageOracle extends Oracle {
  value(image: Values): Promise<number>
  valueAndGradient(image: Values, gradient: Float64Array): Promise<number>
}

/**
 * The objective F of a run, which is the negative log-likelihood plus the priors, as a problem for `minimise` or `uigm`.
 * Its points lie on the simplex: each voxel's share of the counts, and one more entry for what is left over.
 */
export interface ScanObjective extends Problem {
  readonly grid: Grid
  /** The image of a point of the simplex. */
  imageOf(point: Values): Volume
  /** The same F on images, for any other optimiser. */
  readonly onImages: ImageOracle
  /** A short run of OSEM, smoothed. It is the centre of the setup. */
  readonly start: Volume
  readonly unit: ScanSummary['unit']
  readonly warnings: readonly string[]
  close(): Promise<void>
}

function imageOracle(
  objective: Objective,
  sensitivity: Values,
  { grid, inTurn }: Session,
  own?: OwnPrior,
): ImageOracle {
  const { data } = objective
  const { space } = data
  const [image, ascent] = [space.create(), space.create()]
  const floor = FLOOR * flatLevel(data)
  const values = new Float64Array(voxelCount(grid))
  const ownGradient = new Float64Array(own ? values.length : 0)

  async function evaluate(given: Values, gradient: Float64Array | null): Promise<number> {
    checkLength('The image', given, values.length, eachVoxelOf(grid))
    checkFinite('The image', given)
    for (let j = 0; j < values.length; j++) {
      if (given[j] < 0) throw new InputError(`The image is ${given[j]} at index ${j}, but activity is never negative.`)
      values[j] = sensitivity[j] > 0 ? Math.max(floor, given[j]) : 0
    }
    loadImage(space.layout, values, image)
    const ownValue = own ? await own({ grid, values }, ownGradient.fill(0)) : 0
    if (typeof ownValue !== 'number' || Number.isNaN(ownValue))
      throw new InputError(`The ownPrior must return its value, but it returned ${ownValue}.`)
    const value = await objective.value(image, await data.fit(image, { back: gradient !== null, value: true }))
    if (!gradient) return value + ownValue
    await objective.subtractPriorGradient(image)
    await space.collect(ascent)
    const rise = imageToVolume(space.layout, ascent).values
    for (let j = 0; j < values.length; j++)
      gradient[j] = sensitivity[j] > 0 ? sensitivity[j] - rise[j] + (own ? ownGradient[j] : 0) : 0
    return value + ownValue
  }

  return {
    value: (given) => inTurn(() => evaluate(given, null)),
    valueAndGradient: (given, gradient) =>
      inTurn(() => {
        checkLength('The gradient', gradient, values.length, eachVoxelOf(grid))
        return evaluate(given, gradient)
      }),
  }
}

/** A prior of one's own may draw the image up, so its simplex has room for this many times the counts. */
const OWN_PRIOR_ROOM = 2
/** With less than this share of that room left, the simplex itself is what holds the image down. */
const LEAST_SLACK = 0.02

/** The change of variables u = s·x/radius, with a slack as the last entry. See docs/reconstruction.md. */
function onSimplex(
  images: ImageOracle,
  sensitivity: Values,
  radius: number,
  start: Volume,
): Pick<ScanObjective, 'oracle' | 'setup' | 'imageOf'> {
  const voxels = Int32Array.from(start.values.keys()).filter((voxel) => sensitivity[voxel] > 0)
  const dimension = voxels.length + 1
  const imageGradient = new Float64Array(start.values.length)
  function imageOf(point: Values): Volume {
    checkLength('The point', point, dimension, 'voxel that the scanner sees, and one more')
    const values = new Float64Array(start.values.length)
    voxels.forEach((voxel, i) => (values[voxel] = (radius * point[i]) / sensitivity[voxel]))
    return { grid: start.grid, values }
  }
  const centre = new Float64Array(dimension)
  let total = 0
  voxels.forEach((voxel, i) => (total += centre[i] = (sensitivity[voxel] * start.values[voxel]) / radius))
  centre[dimension - 1] = Math.max(1e-3, 1 - total)

  const oracle: Oracle = {
    value: (point) => images.value(imageOf(point).values),
    async valueAndGradient(point, gradient) {
      const value = await images.valueAndGradient(imageOf(point).values, imageGradient)
      voxels.forEach((voxel, i) => (gradient[i] = (radius * imageGradient[voxel]) / sensitivity[voxel]))
      gradient[dimension - 1] = 0
      return value
    },
  }
  return { oracle, setup: entropySimplex(dimension, centre), imageOf }
}

/** What `reconstruct` minimises under the same settings, for a solver or a prior of one's own. */
export async function createObjective(
  scan: Scan | PromiseLike<Scan>,
  { ownPrior, ...settings }: ObjectiveSettings = {},
): Promise<ScanObjective> {
  if (ownPrior !== undefined && typeof ownPrior !== 'function')
    throw new InputError('The ownPrior must be a function of an image and a gradient.')
  if (settings.unitSimplex) throw new InputError('An objective is scaled to the counts, so it cannot take unitSimplex.')
  return withSession('objective', scan, settings, async (session) => {
    const { grid, projectors, settings: asked, close } = session
    const prepared = await prepareData(projectors, { ...session.scan, guides: (await scan).guides }, grid, asked)
    const { data } = prepared
    const isPlain =
      asked.algorithm !== 'uigm' || (ownPrior && (asked.prior ?? asked.beta ?? asked.smoothing) === undefined)
    const { objective, ...stated } = await stateObjective(prepared, isPlain ? { ...asked, prior: 'none' } : asked)
    const warnings = [...prepared.warnings, ...stated.warnings]

    const [{ values: sensitivity }, start] = [data.sensitivity, stated.start.image].map((image) =>
      imageToVolume(data.space.layout, image),
    )
    const onImages = imageOracle(objective, sensitivity, session, ownPrior)
    const { imageOf, ...problem } = onSimplex(
      onImages,
      sensitivity,
      data.radius * (ownPrior ? OWN_PRIOR_ROOM : 1),
      start,
    )
    return {
      ...problem,
      oracleError: data.valueError,
      grid,
      imageOf(point) {
        const image = imageOf(point)
        if (!ownPrior || point[point.length - 1] >= LEAST_SLACK) return image
        throw new InputError(
          `The ownPrior draws the image up to ${OWN_PRIOR_ROOM} times the counts, which is the edge of the simplex: weaken it, or minimise onImages over a box.`,
        )
      },
      onImages,
      start,
      unit: session.scan.summary.unit,
      warnings: [...session.scan.summary.warnings, ...warnings],
      close,
    }
  })
}

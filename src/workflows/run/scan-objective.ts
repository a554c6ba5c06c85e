// The problem that a scan and the model's settings state. No setting of a solver has any part in it.
import { loadImage, type ImageArray } from '../../solver/compute/image-layout.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { resample } from '../../solver/geometry/resample.js'
import { InputError } from '../../solver/input-error.js'
import { Objective } from '../../solver/recon/objective.js'
import { createPenalty } from '../../solver/recon/priors/penalty.js'
import type { RunContext } from '../../solver/recon/state.js'
import { smoothForNoise, startFrom, type Start, type WarmStart } from '../../solver/recon/warm-start.js'
import { brief } from '../facts.js'
import { flagOf, type Settings } from '../settings.js'
import type { PreparedData } from './prepare-data.js'

export interface StatedObjective {
  readonly objective: Objective
  readonly warm: WarmStart
  /** The user's image, or else the warm start's. */
  readonly start: Start
  /** The model's settings, with the values chosen for those left out. */
  readonly chosen: Pick<Settings, 'kappa'>
  readonly warnings: string[]
}

/** An image that misses more than this share of the activity is likely in another frame. */
const MOST_UNCOVERED = 0.1
/** A start whose total is off by more than this factor is likely in another unit. */
const MOST_START_FACTOR = 3

function weightedSum({ data }: PreparedData, image: ImageArray, weights?: ImageArray): number {
  let sum = 0
  for (let j = 0; j < image.length; j++) sum += data.sensitivity[j] * image[j] * (weights?.[j] ?? 1)
  return sum
}

function onGrid({ data: { space } }: PreparedData, volume: Volume): ImageArray {
  const image = space.create()
  loadImage(space.layout, resample(volume, space.layout.grid).values, image)
  return image
}

/** One of the images that go with a scan, on the run's grid. Where a voxel is partly covered, that part stands for it. */
function loadGuide(
  prepared: PreparedData,
  role: keyof PreparedData['guides'],
  warm: WarmStart,
  warnings: string[],
): ImageArray | undefined {
  const guide = prepared.guides[role]
  if (!guide) return undefined
  const { path, grid, values } = guide
  const [image, covered] = [guide, { grid, values: new Float32Array(values.length).fill(1) }].map((volume) =>
    onGrid(prepared, volume),
  )
  for (let j = 0; j < image.length; j++) if (covered[j] > 0) image[j] /= covered[j]
  const uncovered = 1 - weightedSum(prepared, warm.image, covered) / weightedSum(prepared, warm.image)
  if (uncovered > 0.999)
    throw new InputError(`${path} lies outside the image grid: check that its z = 0 is the scanner's centre.`)
  if (uncovered > MOST_UNCOVERED) {
    const there = {
      anatomy: 'the prior is not guided',
      kappaImage: 'there is no prior',
      start: 'the run starts from 0',
    }
    warnings.push(
      `${Math.round(100 * uncovered)}% of the activity lies outside ${path}, and there ${there[role]}: check the image's place.`,
    )
  }
  return image
}

async function chooseStart(prepared: PreparedData, warm: WarmStart, warnings: string[]): Promise<Start> {
  const image = loadGuide(prepared, 'start', warm, warnings)
  if (!image) {
    if (prepared.kind !== 'matrix') await smoothForNoise(prepared.data, warm)
    return warm.early ?? warm
  }
  const factor = weightedSum(prepared, startFrom(prepared.data, image)) / weightedSum(prepared, warm.image)
  if (Math.abs(Math.log(factor)) > Math.log(MOST_START_FACTOR)) {
    warnings.push(
      `${prepared.guides.start!.path} holds ${brief(factor)} times the activity that the counts show, so it may be in another unit. It is scaled to fit them.`,
    )
    for (let j = 0; j < image.length; j++) image[j] /= factor
  }
  return { image, passes: (warm.early ?? warm).passes }
}

/** For the baselines, which have no warm start to check it against. Their first update puts its scale right. */
export function givenStart(prepared: PreparedData): ImageArray {
  return startFrom(prepared.data, onGrid(prepared, prepared.guides.start!))
}

function usualKappa({ kind, data }: PreparedData): 'none' | 'sparse' {
  if (kind === 'matrix') return 'none'
  return data.radius / data.dispersion < data.usedVoxels ? 'sparse' : 'none'
}

/** Makes the warm start, and from it the penalty. `settings.prior` must be `none` for an algorithm that takes none. */
export async function stateObjective(
  prepared: PreparedData,
  settings: Settings,
  { budget, preview }: Partial<RunContext> = {},
): Promise<StatedObjective> {
  const { data } = prepared
  const { prior = 'rdp', beta, smoothing } = settings
  const warnings: string[] = []
  const warm = await prepared.warmStart(preview, budget?.passes)
  if (prior === 'none' || (beta ?? smoothing) === 0)
    return {
      objective: new Objective(data, null),
      warm,
      start: await chooseStart(prepared, warm, warnings),
      chosen: {},
      warnings,
    }

  const kappaImage = loadGuide(prepared, 'kappaImage', warm, warnings)
  const kappa = kappaImage ? undefined : (settings.kappa ?? usualKappa(prepared))
  const rdp = prior === 'rdp' ? { gamma: settings.rdpGamma, epsilon: settings.rdpEpsilon } : {}
  const anatomy = loadGuide(prepared, 'anatomy', warm, warnings)
  const unscatteredShare = 1 - (prepared.scatterFraction ?? 0)
  const made = await createPenalty(
    { kind: prior, beta, smoothing, ...rdp, kappa: kappaImage ?? kappa, anatomy, unscatteredShare },
    data,
    warm,
  )
  // A report's settings hold both, and agree. In the earliest reports the automatic β did not allow for scatter.
  const agrees = (share: number): boolean => Math.abs((share * made.smoothing) / smoothing! - 1) <= 1e-3
  if (smoothing !== undefined && !agrees(1) && !agrees(unscatteredShare))
    warnings.push(`${flagOf('smoothing')} has no effect, since ${flagOf('beta')} states the prior's strength.`)
  const start = await chooseStart(prepared, warm, warnings)
  return { objective: new Objective(data, made.penalty), warm, start, chosen: { kappa }, warnings }
}

// The checks that a run makes of its scan: most before it iterates, and the fit of its image when it has ended.
import { activityOf, type Activity } from '../../solver/checks/activity.js'
import {
  matrixDeviance,
  sinogramDeviance,
  sketchDeviance,
  type Deviance,
  type Noise,
} from '../../solver/checks/deviance.js'
import { fitMap } from '../../solver/checks/map-fit.js'
import { sketchOf, type Sketch } from '../../solver/checks/sketch.js'
import { tofEvidence } from '../../solver/checks/tof-sign.js'
import { scatterTerms } from '../../solver/corrections/model/assemble.js'
import type { Model, SinogramModel } from '../../solver/corrections/model/model.js'
import { gaussianFilter } from '../../solver/geometry/gaussian-filter.js'
import { mapAxes, voxelCount, type Volume } from '../../solver/geometry/grid.js'
import { isInside } from '../../solver/geometry/resample.js'
import { withProjectors, type Projectors } from '../../solver/projectors/projectors.js'
import { CountSums, estimateDispersion, type NoiseModel } from '../../solver/recon/noise.js'
import { sum } from '../../solver/value-summary.js'
import type { CorrectedScan } from '../correct/correct.js'
import { filesIn } from '../open/file-lists.js'
import type { Settings } from '../settings.js'
import { highBackgroundFinding, likelyCauses, poorFitFinding, rawPromptsFinding } from './count-findings.js'
import type { Finding, FitVerdict } from './finding.js'
import { judgeFit, unknownFit } from './fit-verdict.js'
import { mapFinding } from './map-findings.js'

export interface Checked {
  readonly findings: readonly Finding[]
  readonly fit: FitVerdict
}

/** What the first checks leave for the last. */
export interface FirstChecks extends Checked {
  readonly noise: Noise
  readonly seen: { readonly activity: Activity; readonly centreMm: readonly number[] } | null
}

/** With fewer true counts than these in the sketch, its image is mostly noise. */
const LEAST_TRUES = 1000
/** If this share of the background lies where the counts fall far short of it, they cannot hold it. */
const HIGH_BACKGROUND = 0.04
const SAMPLE_VIEWS = 16

function noiseOf(model: Model, noise: NoiseModel): Noise & { readonly looksRaw: boolean } {
  if (model.kind !== 'sinogram') return { dispersion: 1, isSubtracted: false, emptyVariance: 0, looksRaw: true }
  const { views, totals } = model.counts
  const sums = new CountSums()
  const areRaw = totals?.areWhole && totals.negative === 0
  for (let view = 0; view < views.length && !areRaw; view += Math.ceil(views.length / SAMPLE_VIEWS))
    sums.add(views[view])
  const { statistics } = sums
  return {
    dispersion: statistics.wholeNumbers ? 1 : estimateDispersion(model.counts, statistics),
    isSubtracted: noise === 'shifted-poisson' && model.background !== null && !model.holdsScatter,
    emptyVariance: statistics.wholeNumbers ? statistics.negativeSquare : 0,
    looksRaw: statistics.wholeNumbers && statistics.negativeBins === 0,
  }
}

/** The share of the background that lies in strips of LORs whose counts fall far short of it. */
function shareAboveCounts({ lors, counts, scan, cellMm }: Sketch): number {
  const strips = new Map<number, [counts: number, background: number]>()
  lors.forEach(({ angle, offsetMm }, lor) => {
    const key = 1000 * (angle >> 2) + Math.floor(offsetMm / cellMm / 2)
    const [y, r] = strips.get(key) ?? [0, 0]
    strips.set(key, [y + counts[lor], r + scan.randoms[lor]])
  })
  const short = [...strips.values()].filter(([y, r]) => y < 0.6 * r && r - y > 3 * Math.sqrt(r))
  return sum(short.map(([, r]) => r)) / (sum(scan.randoms) || 1)
}

async function tofFinding(
  { files, options }: CorrectedScan,
  sketch: Sketch,
  { dispersion }: Noise,
  projectors: Projectors,
): Promise<Finding | null> {
  const evidence = await tofEvidence(sketch, dispersion, projectors)
  if (!evidence || !(evidence.deviations > 6 && evidence.agreement > 0.4 && evidence.gainPerCount > 1e-3)) return null
  return {
    kind: 'tof-sign',
    text: `The opposite TOF sign fits the counts of ${files.counts} far better, so the image is smeared or turned. ${options.tofFlip ? 'Leave out --tof-flip' : 'Give --tof-flip to flip the sign'}.`,
    remedy: { tofFlip: !options.tofFlip },
  }
}

function sketchFor(scan: CorrectedScan, isSubtracted: boolean, projectors: Projectors): Promise<Sketch | null> {
  const { model, measurement, parts, scatter } = scan
  if (model.kind === 'sinogram')
    return sketchOf(isSubtracted ? { ...model, background: null } : model, parts, projectors)
  if (measurement.kind !== 'list') return Promise.resolve(null)
  // A term that is multiplied by the attenuation cannot be summed over a list's pairs of crystals.
  const backgrounds = [
    ...parts.backgrounds.filter(({ times }) => times !== 'efficiency'),
    ...scatterTerms(scatter, parts),
  ]
  return sketchOf(measurement, { ...parts, backgrounds }, projectors)
}

/** Whether the sketch has all of the model. What a list's events carry is unknown for the LORs that have none. */
function isSketchExact({ measurement, parts }: CorrectedScan): boolean {
  if (measurement.kind !== 'list') return true
  const { own, lors } = measurement
  return (
    !parts.backgrounds.some(({ name, times }) => name === 'own' || times === 'efficiency') &&
    (own.factorPlace < 0 || lors !== null)
  )
}

/** An image without the correction for attenuation is made on purpose, and the summary says that it lacks it. */
function isUncorrected({ parts, files }: CorrectedScan): boolean {
  return !parts.muPerCm && !(files.norm ?? files.efficiency)
}

async function checkAnew(scan: CorrectedScan, noiseModel: NoiseModel, projectors: Projectors): Promise<FirstChecks> {
  const { model, files } = scan
  const { looksRaw, ...noise } = noiseOf(model, noiseModel)
  const findings: Finding[] = []
  const mayBeRaw = noise.isSubtracted && looksRaw
  let sketch = await sketchFor(scan, noise.isSubtracted && !mayBeRaw, projectors)
  let isBackgroundHigh = sketch !== null && shareAboveCounts(sketch) > HIGH_BACKGROUND
  if (mayBeRaw && isBackgroundHigh) [sketch, isBackgroundHigh] = [await sketchFor(scan, true, projectors), false]
  else if (mayBeRaw) findings.push(rawPromptsFinding(files.counts))
  if (!sketch)
    return { findings, fit: unknownFit('the scan has no coarse image to compare them with'), noise, seen: null }

  const tof = await tofFinding(scan, sketch, noise, projectors)
  if (tof) findings.push(tof)
  const isExact = isSketchExact(scan)
  // Estimated scatter exceeds the counts only if the map is wrong, which is the thing to say.
  if (isBackgroundHigh && isExact && !scan.scatter) {
    const finding = highBackgroundFinding(scan)
    const fit = { verdict: 'poor', text: finding.text, devianceRatio: null, misfit: null } as const
    return { findings: [...findings, finding], fit, noise, seen: null }
  }
  const [counts, trues] = [sum(sketch.counts), sum(sketch.counts) - sum(sketch.scan.randoms)]
  // Randoms add noise and no signal.
  const hasSignal = trues > 0 && trues ** 2 / counts > LEAST_TRUES * noise.dispersion
  const activity = activityOf(sketch)
  const mapFit = hasSignal ? fitMap(sketch, activity, noise.dispersion, isExact) : null
  const map = mapFit && mapFinding(mapFit, filesIn(files, 'attenuation').join(' + '), scan.options)
  if (map) findings.push(map)

  const fit = !isExact
    ? unknownFit('the list’s corrections are known only on the LORs of its events')
    : !activity.isExtended
      ? unknownFit('the sources are too small for a coarse comparison')
      : judgeFit(await sketchDeviance(sketch, noise.dispersion, projectors), 'strips', isUncorrected(scan))
  if (fit.verdict === 'poor' && findings.length === 0) findings.push(poorFitFinding(fit, likelyCauses(scan)))
  return { findings, fit, noise, seen: { activity, centreMm: sketch.scan.cells.surface.centreMm } }
}

const known = new WeakMap<Model, { noise: NoiseModel; checks: FirstChecks }>()

/** These depend on the model alone, so runs that share a model share them. */
export async function checkScan(scan: CorrectedScan, noise: NoiseModel, projectors: Projectors): Promise<FirstChecks> {
  if (known.get(scan.model)?.noise !== noise)
    known.set(scan.model, { noise, checks: await checkAnew(scan, noise, projectors) })
  return known.get(scan.model)!.checks
}

/** An image of fewer updates than these would fit badly under any model. */
const LEAST_UPDATES = 20
/** With its padding and its lattice, an image that is projected takes at most this many times its voxels for each thread. */
const ROOM_PER_VOXEL = 16

/** Whether the image could fit the bins one by one, if the model were right. */
function canFitBins({ summary }: CorrectedScan, { seen }: FirstChecks, { grid }: Volume): boolean {
  if (grid.voxelMm.some((mm, axis) => mm > 1.6 * summary.grid.voxelMm[axis])) return false
  const beyond = seen?.activity.points.filter(
    ({ mm }) =>
      !isInside(
        grid,
        mapAxes((axis) => mm[axis] + seen.centreMm[axis]),
      ),
  )
  return sum(beyond?.map(({ share }) => share) ?? []) < 0.02
}

function binDeviance(model: SinogramModel, image: Volume, noise: Noise, projectors: Projectors): Promise<Deviance> {
  // The run may have filled the kernels' memory.
  return projectors.hasRoomFor(ROOM_PER_VOXEL * (projectors.threads + 1) * voxelCount(image.grid))
    ? sinogramDeviance(model, image, noise, projectors)
    : withProjectors(projectors, (own) => sinogramDeviance(model, image, noise, own))
}

/** Adds the fit of the run's own image, before any post-filter. */
export async function checkImage(
  scan: CorrectedScan,
  first: FirstChecks,
  { image, settings, passes }: { image: Volume; settings: Settings; passes: number },
  projectors: Projectors,
): Promise<Checked> {
  const { model } = scan
  const { findings } = first
  const updates =
    passes * (settings.algorithm === 'osem' || settings.variant === 'subsets' ? (settings.subsets ?? 1) : 1)
  const isPlain =
    !settings.unitSimplex && settings.inject === 'none' && updates >= LEAST_UPDATES && !projectors.signal?.aborted
  let fit = first.fit
  if (model.kind === 'matrix') {
    const isRaw = settings.noise === 'poisson' && model.counts.every(Number.isInteger)
    fit =
      isPlain && isRaw
        ? judgeFit(matrixDeviance(model, image), 'rows')
        : unknownFit('that needs raw counts and a full run')
  } else if (model.kind === 'sinogram' && isPlain && fit.verdict !== 'poor' && canFitBins(scan, first, image)) {
    const blurred = settings.psf > 0 ? gaussianFilter(image, settings.psf) : image
    // A stop must not cost the finished image.
    const deviance = await binDeviance(model, blurred, first.noise, projectors).catch((error) =>
      projectors.signal?.aborted ? null : Promise.reject(error),
    )
    const fine =
      deviance && judgeFit(deviance, settings.algorithm === 'osem' ? 'binsAfterOsem' : 'bins', isUncorrected(scan))
    if (fine && fine.verdict !== 'unknown') fit = fine
  }
  if (fit.verdict !== 'poor' || findings.length > 0) return { findings, fit }
  const causes = [...likelyCauses(scan), 'that the run is neither too short nor too strongly smoothed']
  return { findings: [poorFitFinding(fit, causes)], fit }
}

// Finds a scanner's normalisation and its absolute factor from the scan of a known source. docs/calibration.md has the method.
import type { Reading } from '../../formats/opened-file.js'
import { openAs } from '../../formats/registry.js'
import { gapEfficiencies } from '../../formats/scanners/named-scanners.js'
import { fitCalibration, type CalibrationFit } from '../../solver/corrections/calibration/fit-calibration.js'
import { listSums, sinogramSums } from '../../solver/corrections/calibration/measured-sums.js'
import { PairClasses } from '../../solver/corrections/calibration/pair-classes.js'
import {
  calibratedPairs,
  markOf,
  type ScannerCalibration,
} from '../../solver/corrections/calibration/scanner-calibration.js'
import { setScatter, sourcePairs } from '../../solver/corrections/calibration/source-pairs.js'
import { branchingRatioOf, halfLifeOf, undecayedSeconds, withHalfLife } from '../../solver/corrections/decay.js'
import type { ListMeasurement, SinogramMeasurement } from '../../solver/corrections/measurement.js'
import { assembleModel, estimateListScatter, scatterTerms } from '../../solver/corrections/model/assemble.js'
import type { ModelParts } from '../../solver/corrections/model/parts.js'
import { PairModel } from '../../solver/corrections/normalisation/pair-model.js'
import { surfaceThrough } from '../../solver/corrections/scatter/detector-surface.js'
import type { ScatterEstimate } from '../../solver/corrections/scatter/estimate-scatter.js'
import { cylinderDetector, type Detector } from '../../solver/geometry/detector.js'
import type { Triple, Volume } from '../../solver/geometry/grid.js'
import { PairBins } from '../../solver/geometry/pair-bins.js'
import { InputError } from '../../solver/input-error.js'
import { withProjectors } from '../../solver/projectors/projectors.js'
import { ValueSummary } from '../../solver/value-summary.js'
import { isNormalised } from '../correct/normalisation.js'
import { planCorrections } from '../correct/plan.js'
import { scatterWarnings } from '../correct/scatter.js'
import { withTofSign } from '../correct/time-of-flight.js'
import { hasCrystalPairs } from '../open/layout-agreement.js'
import { scanOptionsOf, type Fact, type InputFile, type OpenOptions, type Scan } from '../open/scan.js'
import { checkCylinder, cylinderImages, findAxis, type Cylinder } from './cylinder-source.js'
import { describeFit } from './describe-fit.js'

/** The path of an image in Bq/mL at the start of the scan, or a uniform cylinder of water. */
export type KnownSource = { readonly activity: string } | { readonly cylinder: Cylinder }

export interface CalibrateOptions extends OpenOptions {
  onProgress?: (progress: { stage: string; fraction: number }) => void
}

/** A scanner's calibration, as plain data that can cross a process boundary. */
export interface Calibrated {
  readonly calibration: ScannerCalibration
  /** Where each crystal lies, for a picture of the efficiencies. */
  readonly detector: Pick<Detector, 'positionsMm' | 'structure'>
  readonly deadCrystals: readonly number[]
  readonly facts: readonly Fact[]
  readonly warnings: readonly string[]
  readonly inputs: readonly InputFile[]
}

/** The scatter is estimated again once the efficiencies are roughly known. A sinogram's bins take one more turn to share out. */
const TURNS = { list: 2, sinogram: 3 }
/** A source narrower than this share of the scanner's radius leaves each crystal too few partners. */
const LEAST_WIDTH = 0.1

function checkedMeasurement({ files, measurement, acquisition }: Scan): ListMeasurement | SinogramMeasurement {
  const refuse = (cause: string): InputError => new InputError(`${files.counts} cannot calibrate a scanner: ${cause}.`)
  if (measurement.kind === 'matrix') throw refuse('a system matrix has no crystals')
  if (acquisition.calibratedWith) throw refuse(`${files.norm} is a calibration already, so leave it out`)
  if (!acquisition.durationSeconds) throw refuse('it states no duration, and its events have no times')
  if (measurement.kind === 'list') {
    if (measurement.lors) throw refuse('its LORs come with their own factors, so use a list of events')
    if (measurement.pairs.detector.isInferred)
      throw refuse('its scanner was only inferred from its hits, so give one with --geometry')
  } else {
    if (!hasCrystalPairs(measurement.counts.layout))
      throw refuse('it is arc-corrected or resampled, so its bins are not pairs of crystals')
    if (measurement.efficiency)
      throw refuse('a sinogram of factors, or bins that are not finite, cannot be shared among its crystals')
  }
  return measurement
}

function withCrystalPairs(measurement: ListMeasurement | SinogramMeasurement): ListMeasurement | SinogramMeasurement {
  if (measurement.kind === 'list' || measurement.pairEfficiency) return measurement
  const { layout } = measurement.counts
  return {
    ...measurement,
    pairEfficiency: new PairModel(cylinderDetector(layout, gapEfficiencies(layout.scanner)), new PairBins(layout)),
  }
}

interface Source {
  readonly activity: Volume
  readonly muPerCm: Volume | null
  /** Of a cylinder. */
  readonly centreMm?: Triple
}

async function readSource(
  scan: Scan,
  known: KnownSource,
  detector: Detector,
  reading: Reading,
  warnings: string[],
): Promise<Source> {
  if ('cylinder' in known) {
    checkCylinder(known.cylinder)
    const centreMm = known.cylinder.centreMm ?? [...findAxis(scan), surfaceThrough(detector.positionsMm).centreMm[2]]
    return { ...cylinderImages(known.cylinder, centreMm), centreMm }
  }
  const file = await openAs('image', 'the activity', known.activity, reading)
  const activity = await file.read(scan.summary.patientPosition)
  const { notFinite, negative, max } = new ValueSummary().add(activity.values)
  if (notFinite + negative > 0 || !(max > 0))
    throw new InputError(`${file.path} must hold an activity: finite, nowhere negative, and somewhere above 0.`)
  warnings.push(...file.warnings)
  return { activity, muPerCm: null }
}

async function scatterOf(
  measurement: ListMeasurement | SinogramMeasurement,
  parts: ModelParts,
  options: OpenOptions,
): Promise<ScatterEstimate | null> {
  if (measurement.kind === 'list') return estimateListScatter(measurement, parts, options)
  return parts.scatter && (await assembleModel(measurement, parts, options)).scatter
}

const rounded = (values: Float64Array): number[] => Array.from(values, (value) => Number(value.toPrecision(4)))

export async function calibrate(given: Scan, known: KnownSource, options: CalibrateOptions = {}): Promise<Calibrated> {
  const { threads, signal, onProgress } = options
  const settings = scanOptionsOf(options, given.options)
  const scan = await withTofSign(given, { ...settings, signal })
  const opened = withCrystalPairs(checkedMeasurement(scan))
  const bare = opened.kind === 'list' ? opened.pairs : opened.pairEfficiency!
  const reading: Reading = { inputs: [...scan.inputs], signal }
  const warnings: string[] = []
  const source = await readSource(scan, known, bare.detector, reading, warnings)
  const classes = new PairClasses(bare.detector, source.activity)
  if (classes.widthMm < LEAST_WIDTH * surfaceThrough(bare.detector.positionsMm).radiusMm)
    throw new InputError(
      `The source is ${classes.widthMm.toFixed(0)} mm wide inside the rings, too narrow to show the crystals' efficiencies: check its place, or use a wider one.`,
    )

  // Any calibration factor of the scan's own is what is being replaced.
  const measurement = { ...opened, muPerCm: opened.muPerCm ?? source.muPerCm }
  const read = {
    ...scan,
    measurement,
    acquisition: { ...scan.acquisition, calibration: { ...scan.acquisition.calibration, factor: undefined } },
  }
  const needsFactors = isNormalised(read)
  const pairWeights = needsFactors ? 'unit' : (settings.pairWeights ?? 'solid-angle')
  const plan = await planCorrections(read, { ...settings, pairWeights, signal })
  const planned = plan.parts.pairs!
  const [found, foundRandoms] = [planned.withGeometry(null), plan.parts.deadCrystals]

  let pairs = planned
  let fit!: CalibrationFit
  let scatter: ScatterEstimate | null = null
  let factors!: Pick<ScannerCalibration, 'efficiencies' | 'radial' | 'axial' | 'pairWeights'>
  const turns = TURNS[measurement.kind]
  const tell = (stage: string, steps: number): void => onProgress?.({ stage, fraction: steps / (2 * turns + 1) })
  tell('Projecting the source', 0)
  const sample = await withProjectors({ threads, signal }, (projectors) =>
    sourcePairs(planned, plan.parts, source.activity, classes, projectors),
  )
  for (let turn = 0; turn < turns; turn++) {
    const parts = { ...plan.parts, pairs }
    if (turn < TURNS.list) {
      tell('Estimating scatter', 2 * turn + 1)
      scatter = await scatterOf(measurement, parts, { threads, signal })
      const values = await scatterTerms(scatter, parts)[0]?.onPairs(pairs, false)
      await setScatter(sample, values ?? null, parts.scale, signal)
    }
    tell('Fitting the crystals', 2 * turn + 2)
    const prompts = await (measurement.kind === 'list'
      ? listSums(measurement.events, pairs, classes, signal)
      : sinogramSums(measurement.counts, pairs, classes, signal))
    fit = await fitCalibration(pairs.detector, sample, prompts, classes, signal)
    if (!(fit.scale > 0 && fit.scale < Infinity))
      throw new InputError(
        `${scan.files.counts} has no counts above its randoms on the LORs through the source: check the source's place.`,
      )
    for (const crystal of foundRandoms) fit.fans[crystal] = 0
    factors = {
      pairWeights,
      radial: { stepMm: classes.radialStepMm, factors: rounded(fit.radial.subarray(0, fit.radialReach + 1)) },
      axial: { stepMm: classes.axialStepMm, factors: rounded(fit.axial) },
      efficiencies: rounded(fit.fans),
    }
    pairs = calibratedPairs(found, factors)
  }

  const nuclide = withHalfLife(scan.acquisition.calibration, settings.halfLife)
  const branchingRatio = branchingRatioOf(nuclide)
  // The source's activity is that at the start of the scan, whatever moment the file corrects decay to.
  const seconds = undecayedSeconds({ ...nuclide, startSeconds: 0 }, scan.acquisition.durationSeconds!)
  const calibration: ScannerCalibration = {
    scanner: markOf(bare.detector),
    factor: Number(((seconds * (branchingRatio ?? 1)) / fit.scale).toPrecision(6)),
    isotope: nuclide.isotope,
    branchingRatio,
    needsFactors,
    lowKeV: settings.energyWindow?.[0] ?? scan.acquisition.energy?.lowKeV,
    ...factors,
  }
  const deadCrystals = [...fit.fans.keys()].filter(
    (crystal) => fit.fans[crystal] === 0 && bare.crystalEfficiencies[crystal] > 0,
  )
  const said = describeFit({
    fit,
    calibration,
    deadCrystals,
    scatter,
    plan,
    centreMm: source.centreMm,
    knowsDecay: halfLifeOf(nuclide) !== undefined,
  })
  const { positionsMm, structure } = bare.detector
  return {
    calibration,
    detector: { positionsMm, structure },
    deadCrystals,
    facts: said.facts,
    // A known source has no organs, so what looks like one is the scanner's own unevenness.
    warnings: [
      ...plan.warnings,
      ...warnings,
      ...scatterWarnings(plan.parts, scatter && { ...scatter, ends: [] }),
      ...said.warnings,
    ],
    inputs: reading.inputs,
  }
}

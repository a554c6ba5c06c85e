// What a calibration found, and what makes it doubtful.
import type { CalibrationFit } from '../../solver/corrections/calibration/fit-calibration.js'
import type { ScannerCalibration } from '../../solver/corrections/calibration/scanner-calibration.js'
import type { ScatterEstimate } from '../../solver/corrections/scatter/estimate-scatter.js'
import type { Triple } from '../../solver/geometry/grid.js'
import type { Plan } from '../correct/plan.js'
import { describeCounts, factsOf } from '../facts.js'
import type { Fact } from '../open/scan.js'
import { calibrationFacts, percent } from './calibration-facts.js'

/** A sound calibration leaves under 1%. A source that is 5 mm out of place, or of the wrong size, leaves more than this. */
const MOST_MISFIT = 0.02
/** With fewer true counts than these, a crystal's own efficiency is known no better than to 10%. */
const LEAST_COUNTS_PER_CRYSTAL = 100
const LISTED_CRYSTALS = 20

interface Findings {
  readonly fit: CalibrationFit
  readonly calibration: ScannerCalibration
  readonly deadCrystals: readonly number[]
  readonly scatter: ScatterEstimate | null
  readonly plan: Plan
  readonly centreMm?: Triple
  readonly knowsDecay: boolean
}

export function describeFit({ fit, calibration, deadCrystals, scatter, plan, centreMm, knowsDecay }: Findings): {
  facts: Fact[]
  warnings: string[]
} {
  const { blocks, misfit, countsPerCrystal, scaleError } = fit
  const listed = `${deadCrystals.slice(0, LISTED_CRYSTALS).join(', ')}${deadCrystals.length > LISTED_CRYSTALS ? ' and more' : ''}`
  const facts = [
    ...factsOf({
      Cylinder: centreMm && `centred at (${centreMm.map((mm) => mm.toFixed(1)).join(', ')}) mm`,
      Scatter: scatter && `${percent(scatter.fraction)} of the true coincidences`,
    }),
    ...calibrationFacts(calibration),
    ...factsOf({
      Blocks: blocks ? `${blocks.across} crystals across and ${blocks.along} along z` : 'none shows in the counts',
      'Dead crystals':
        deadCrystals.length > 0
          ? `${deadCrystals.length}, with the ${deadCrystals.length > 1 ? 'numbers' : 'number'} ${listed}`
          : 'none',
      Precision: `${describeCounts(Math.round(countsPerCrystal))} counts a crystal; the factor's noise is ${percent(scaleError)}`,
      Misfit: `${percent(misfit)} beyond the noise`,
    }),
  ]
  const isMissing = (wanted: string): boolean =>
    plan.correctionStates.some(({ name, state }) => name === wanted && state === 'missing')
  const warnings = [
    misfit > MOST_MISFIT &&
      `The counts differ from those of the given source by ${percent(misfit)}, even with the fitted factors. Check its size, its place and the μ map before you use this calibration.`,
    countsPerCrystal < LEAST_COUNTS_PER_CRYSTAL &&
      `A crystal has only ${Math.round(countsPerCrystal)} counts, so the efficiencies are mostly those of larger groups. A longer scan would show each crystal's own.`,
    isMissing('attenuation') &&
      'There is no μ map, so the source is taken neither to attenuate nor to scatter. Unless that is so, give --attenuation.',
    !isMissing('attenuation') &&
      isMissing('scatter') &&
      'Scatter is not corrected, so it counts as sensitivity, and images will read too low.',
    isMissing('randoms') && 'Randoms are not corrected, so any that the scan holds count as sensitivity.',
    calibration.branchingRatio === undefined &&
      `The source's isotope is not known, so ${knowsDecay ? '' : 'its decay is not corrected, and '}the calibration holds for that isotope alone. Name it with --half-life, as in --half-life F-18.`,
  ]
  return { facts, warnings: warnings.filter((warning) => warning !== false) }
}

// Whether scatter is estimated, under which energy window, and what is to be said of the result.
import { mergeEnergy } from '../../formats/energy.js'
import type { ModelParts } from '../../solver/corrections/model/parts.js'
import type { EnergyWindow } from '../../solver/corrections/scatter/compton.js'
import type { ScatterEstimate } from '../../solver/corrections/scatter/estimate-scatter.js'
import { InputError } from '../../solver/input-error.js'
import type { ScanOptions, ScanSummary } from '../open/scan.js'
import type { Correction, ReadScan } from './correction.js'

/** Typical of today's LSO and LYSO scanners. */
const USUAL_WINDOW: EnergyWindow = { lowKeV: 425, highKeV: 650, resolution: 0.13 }
/** Tails that tell the scatter's level no better than this leave it to the simulation. */
const MOST_TAIL_ERROR = 0.1
/** Outside this range, the tails say that something in the simulation is wrong. */
const SOUND_FACTORS = [0.75, 1.3]
/** Each part of an even patient's last planes stays within this share of the planes before. */
const MOST_RISE = 0.15
/** The scatter of an organ beyond the rings is found to about a fifth of itself, which matters above this share. */
const MOST_ORGAN_SHARE = 0.2
/** Without TOF, an organ is known only by the shape of its ghost, so a far smaller one is warned of. */
const MOST_ORGAN_SHARE_WITHOUT_TOF = 0.03

const percent = (share: number): string => `${Math.round(100 * share)}%`

const describeWindow = ({ lowKeV, highKeV, resolution }: EnergyWindow): string =>
  `${Math.round(lowKeV)} to ${Math.round(highKeV)} keV at ${Number((100 * resolution).toFixed(1))}% resolution`

function statedEnergy(
  { acquisition }: ReadScan,
  { energyWindow, energyResolution }: ScanOptions,
): Partial<EnergyWindow> {
  const given = { lowKeV: energyWindow?.[0], highKeV: energyWindow?.[1], resolution: energyResolution }
  const energy = mergeEnergy(given, acquisition.energy) ?? {}
  // A window that leaves out the photopeak is a header's placeholder, or a scatter window.
  const isSound = (energy.lowKeV ?? 1) > 0 && (energy.lowKeV ?? 0) < 511 && (energy.highKeV ?? Infinity) > 511
  return isSound ? energy : (mergeEnergy({ resolution: energy.resolution }) ?? {})
}

export const scatter: Correction = (scan, options, { parts, corrections, states, warnings }) => {
  const { files } = scan
  const { scatter: asked = 'auto', energyWindow, energyResolution } = options
  if (asked === 'estimate' && !parts.muPerCm)
    throw new InputError(`Scatter can be estimated only with a μ map: give one for ${files.counts} with --attenuation.`)
  const isEstimated = asked === 'estimate' || (asked === 'auto' && parts.muPerCm !== null && !states.scatter)
  if (!isEstimated) {
    states.scatter ??= ['missing', parts.muPerCm ? 'it is switched off (--scatter none)' : 'its estimate needs a μ map']
    if (energyWindow ?? energyResolution)
      warnings.push('No scatter is estimated, so the energy window and resolution have no effect.')
    return
  }
  if (states.scatter)
    warnings.push('Scatter is estimated and added to the background, so the file of that must hold randoms alone.')
  const stated = statedEnergy(scan, options)
  parts.scatter = {
    window: { ...USUAL_WINDOW, ...stated },
    isWindowAssumed: stated.lowKeV === undefined,
    isResolutionAssumed: stated.resolution === undefined,
  }
  states.scatter = ['estimated', 'simulated from the μ map']
  corrections.push({
    label: 'Scatter',
    value: 'simulated from the μ map, and checked against the counts outside the object',
  })
}

/** What an estimate had to assume, and what makes it doubtful. */
export function scatterWarnings({ scatter: request, tof }: ModelParts, estimate: ScatterEstimate | null): string[] {
  if (!request || !estimate?.table) return []
  const { window, tailFactor, tailError } = estimate
  const hasTails = tailError < MOST_TAIL_ERROR
  const warnings: string[] = []
  if (request.isWindowAssumed) {
    const check = hasTails
      ? 'Its lower end was fitted to the counts outside the object'
      : 'Too few counts lie outside the object to check that, so the scatter may be far off'
    warnings.push(
      `No file states the energy window, so ${describeWindow(window)} is assumed for the scatter. ${check}. Give the true one with --energy-window and --energy-resolution.`,
    )
  } else if (request.isResolutionAssumed) {
    warnings.push(
      `No file states the energy resolution, so ${percent(window.resolution)} is assumed for the scatter. Give the true one with --energy-resolution.`,
    )
  }
  if (tailFactor < SOUND_FACTORS[0] || tailFactor > SOUND_FACTORS[1]) {
    warnings.push(
      `The counts outside the object hold ${percent(tailFactor)} of the scatter that was simulated, so the estimate is scaled to them and is less sure. Check the energy window, the randoms, and that the μ map covers all of the object.`,
    )
  }
  estimate.ends.forEach(({ organShare, doubtfulRise }, index) => {
    const end = `the rings' end at ${index === 0 ? 'low' : 'high'} z`
    if (!tof && organShare > MOST_ORGAN_SHARE_WITHOUT_TOF)
      warnings.push(
        `The counts rise toward ${end} as the scatter of a hot organ beyond it does. That scatter, about ${percent(organShare)} as many counts as the last planes' own, was fitted and removed. Without TOF only its shape tells it from real activity, so the last 5 cm are less sure than the rest.`,
      )
    else if (organShare > MOST_ORGAN_SHARE)
      warnings.push(
        `The counts show a hot organ beyond ${end}. Its scatter, about ${percent(organShare)} as many counts as the last planes' own, was fitted and removed, but the last 5 cm are less sure than the rest.`,
      )
    if (doubtfulRise > MOST_RISE)
      warnings.push(
        `Part of the image rises by ${percent(doubtfulRise)} toward ${end}, and the counts cannot tell whether that is real. If a hot organ such as the bladder lies just beyond that end, too little of its scatter is removed, and the last 5 cm read too high. Measure there in a scan that holds the organ.`,
      )
  })
  return warnings
}

function scatterDetail(estimate: ScatterEstimate | null): string {
  if (!estimate) return 'none, as the μ map holds no matter in which the counts could scatter'
  if (!estimate.table) return 'none found outside the object, so none is subtracted'
  const level =
    estimate.tailError < MOST_TAIL_ERROR
      ? `the tails hold ${percent(estimate.tailFactor)} of that`
      : 'the tails are too few to check it'
  return `${percent(estimate.fraction)} of the true coincidences, simulated for ${describeWindow(estimate.window)}; ${level}`
}

/** The summary of a scan, with what the estimate of its scatter has shown. */
export function withScatterFound(
  summary: ScanSummary,
  parts: ModelParts,
  estimate: ScatterEstimate | null,
): ScanSummary {
  if (!parts.scatter) return summary
  const detail = scatterDetail(estimate)
  return {
    ...summary,
    corrections: summary.corrections.map((fact) => (fact.label === 'Scatter' ? { ...fact, value: detail } : fact)),
    correctionStates: summary.correctionStates.map((state) =>
      state.name === 'scatter' ? { ...state, detail } : state,
    ),
    warnings: [...summary.warnings, ...scatterWarnings(parts, estimate)],
  }
}

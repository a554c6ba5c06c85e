// Randoms and scatter that come from files.
import { markDifference } from '../../solver/corrections/calibration/scanner-calibration.js'
import type { ListMeasurement } from '../../solver/corrections/measurement.js'
import { NO_TOF, type ModelParts } from '../../solver/corrections/model/parts.js'
import { randomsBackground } from '../../solver/corrections/randoms.js'
import { detectionLevel } from '../../solver/corrections/saved-estimate.js'
import { scatterBackground } from '../../solver/corrections/scatter/scatter-background.js'
import { ownBackground, sinogramBackground } from '../../solver/corrections/supplied-background.js'
import { InputError } from '../../solver/input-error.js'
import { counted, describeCounts, factsOf } from '../facts.js'
import { FILE_ROLES, type ScanOptions } from '../open/scan.js'
import type { Correction, Draft, ReadScan } from './correction.js'

/** Whether the scatter that a list's events carry can be used. Given by time of flight, it says nothing of a whole LOR. */
export function usesOwnScatter({ own, timing }: ListMeasurement, { tof }: ModelParts): boolean {
  return own.scatter !== null && (tof !== null || !timing)
}

function addOwn(
  { files, acquisition }: ReadScan,
  list: ListMeasurement,
  { scatter: asked }: ScanOptions,
  { parts, corrections, states, warnings }: Draft,
): void {
  const { own } = list
  const usesScatter = asked !== 'estimate' && usesOwnScatter(list, parts)
  if (own.randoms) states.randoms = ['applied', 'from the list’s own rates']
  if (usesScatter) states.scatter = ['applied', 'from the list’s own rates']
  if (own.scatter && !usesOwnScatter(list, parts))
    warnings.push(`${files.counts} gives its scatter by time of flight, so without TOF it is not used.`)
  const used = [
    own.norm && 'normalisation',
    own.attenuation && 'attenuation',
    own.randoms && 'randoms',
    usesScatter && 'scatter',
  ]
  corrections.push(...factsOf({ 'From the file': used.filter(Boolean).join(', ') }))
  if (!own.randoms && !usesScatter) return
  // Events carry rates, which have been multiplied by the stated duration.
  const { frame, statedSeconds, durationSeconds } = acquisition
  const share = frame ? frame.durationSeconds / (statedSeconds ?? durationSeconds!) : 1
  parts.backgrounds.push(ownBackground(list, { randoms: share, scatter: usesScatter ? share : 0 }, parts.tof ?? NO_TOF))
}

function addSaved(
  { files, acquisition }: ReadScan,
  { saved, events, pairs }: ListMeasurement,
  { parts, states }: Draft,
): void {
  if (!saved) return
  const { randoms, scatter } = saved
  if (acquisition.frame)
    throw new InputError(`${files.background} was estimated for a whole list, so it cannot go with frames.`)
  const difference = markDifference(saved.scanner, pairs.detector)
  if (difference) throw new InputError(`${files.background} is of another scanner than ${files.counts}: ${difference}.`)
  // A normalisation may leave out the events of a few dead crystals.
  if (Math.abs(saved.events / events.count - 1) > 0.02)
    throw new InputError(
      `${files.background} was estimated for ${counted(saved.events, 'event')}, but ${files.counts} has ${describeCounts(events.count)}.`,
    )
  if (randoms) {
    states.randoms = ['applied', 'as an earlier run estimated them']
    parts.backgrounds.push(randomsBackground({ pairs, count: randoms.counts }, randoms))
  }
  if (scatter) states.scatter = ['applied', 'as an earlier run estimated it']
  if (!scatter?.table) return
  if (parts.tof && scatter.table.time.count === 1)
    throw new InputError(`${files.background} was estimated without times of flight, so it needs --tof off.`)
  const gain = scatter.detection / detectionLevel(parts)
  const values = scatter.table.values.map((value) => gain * value)
  parts.backgrounds.push(scatterBackground({ ...scatter.table, values }, scatter.counts, parts.tof))
}

export const suppliedBackground: Correction = (scan, options, draft) => {
  const { files, measurement, acquisition } = scan
  const { parts, corrections, states, warnings } = draft
  for (const role of ['background', 'additive'] as const) {
    corrections.push(...factsOf({ [FILE_ROLES[role].label]: files[role] }))
    if (measurement[role])
      states.randoms = states.scatter = ['applied', 'taken to be in the file of randoms and scatter']
    const sinogram = measurement.kind !== 'matrix' && measurement[role]
    if (!sinogram) continue
    const weight = (acquisition.frame?.ofPrompts ?? 1) / (role === 'additive' ? parts.scale : 1)
    parts.backgrounds.push(sinogramBackground(sinogram, role === 'additive', weight))
    if (measurement.kind === 'sinogram' && parts.tof && !sinogram.layout.tof)
      warnings.push(`${files[role]} has no TOF axis, so it is spread evenly over the TOF bins, as randoms are.`)
    if (acquisition.frame)
      warnings.push(
        'The background is given for the whole scan, so each frame takes a share in proportion to its prompts.',
      )
  }
  if (measurement.kind !== 'list') return
  addOwn(scan, measurement, options, draft)
  addSaved(scan, measurement, draft)
}

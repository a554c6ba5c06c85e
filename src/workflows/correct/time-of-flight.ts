import type { ListMeasurement, Measurement } from '../../solver/corrections/measurement.js'
import { NO_TOF, type ModelParts } from '../../solver/corrections/model/parts.js'
import { flipListTof, flipSinogramTof } from '../../solver/geometry/flip-tof.js'
import { MM_PER_PS, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import type { Sinogram } from '../../solver/geometry/sinogram.js'
import { brief } from '../facts.js'
import type { OpenOptions } from '../open/scan.js'
import type { Correction } from './correction.js'

function sinogramTof({ tof }: SinogramLayout, fwhmPs: number | undefined): ModelParts['tof'] {
  return tof && { ...NO_TOF, widthMm: tof.widthMm, fwhmMm: fwhmPs ? fwhmPs * MM_PER_PS : tof.fwhmMm }
}

function listTof(timing: NonNullable<ListMeasurement['timing']>, fwhmPs: number): ModelParts['tof'] {
  const [fwhmMm, widthMm] = [fwhmPs * MM_PER_PS, timing.binMm]
  const windowMm = timing.windowMm ?? Math.max(fwhmMm, 2 * timing.reachMm + widthMm)
  return { fwhmMm, widthMm, ofMm: widthMm || 1, ofWindow: (widthMm || 1) / windowMm }
}

const chooseResolution: Correction = ({ files, measurement }, { tof }, { parts, corrections, warnings }) => {
  const path = files.counts
  if (measurement.kind === 'sinogram' && tof !== 'off') {
    parts.tof = sinogramTof(measurement.counts.layout, tof)
    if (tof && !parts.tof) warnings.push(`${path} has no TOF bins, so a time resolution has no effect.`)
  }
  if (measurement.kind !== 'list') return
  const { timing } = measurement
  if (!timing) {
    if (tof && tof !== 'off') warnings.push(`${path} has no times of flight, so a time resolution has no effect.`)
    return
  }
  const fwhmPs = tof === 'off' ? null : (tof ?? timing.fwhmPs)
  if (fwhmPs) parts.tof = listTof(timing, fwhmPs)
  else if (tof !== 'off')
    warnings.push(`${path} has times of flight but states no resolution, so they are not used: give one with --tof.`)
  corrections.push({ label: 'TOF model', value: fwhmPs ? `FWHM ${brief(fwhmPs)} ps` : 'off' })
}

export const timeOfFlight: Correction = async (scan, options, draft) => {
  await chooseResolution(scan, options, draft)
  if (!options.tofFlip) return
  if (draft.parts.tof) draft.corrections.push({ label: 'TOF sign', value: 'flipped' })
  else draft.warnings.push(`No times of flight of ${scan.files.counts} are in use, so --tof-flip has no effect.`)
}

/**
 * The scan as the corrections must see it under `tofFlip`. Factors and backgrounds that have TOF bins are flipped with
 * the counts, since they belong to the counts bin by bin.
 */
export async function withTofSign<Read extends { readonly measurement: Measurement }>(
  scan: Read,
  { tofFlip, tof, signal }: OpenOptions,
): Promise<Read> {
  const { measurement } = scan
  if (!tofFlip || tof === 'off' || measurement.kind === 'matrix') return scan
  const flip = async (sinogram?: Sinogram | null): Promise<Sinogram | null> =>
    sinogram ? flipSinogramTof(sinogram, signal) : null
  const counts =
    measurement.kind === 'list'
      ? { events: flipListTof(measurement.events) }
      : { counts: await flipSinogramTof(measurement.counts, signal), efficiency: await flip(measurement.efficiency) }
  const backgrounds = { background: await flip(measurement.background), additive: await flip(measurement.additive) }
  return { ...scan, measurement: { ...measurement, ...counts, ...backgrounds } }
}

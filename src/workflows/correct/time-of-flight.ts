import type { ListMeasurement } from '../../solver/corrections/measurement.js'
import { NO_TOF, type ModelParts } from '../../solver/corrections/model/parts.js'
import { MM_PER_PS, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import { brief } from '../facts.js'
import type { Correction } from './correction.js'

function sinogramTof({ tof }: SinogramLayout, fwhmPs: number | undefined): ModelParts['tof'] {
  return tof && { ...NO_TOF, widthMm: tof.widthMm, fwhmMm: fwhmPs ? fwhmPs * MM_PER_PS : tof.fwhmMm }
}

function listTof(timing: NonNullable<ListMeasurement['timing']>, fwhmPs: number): ModelParts['tof'] {
  const [fwhmMm, widthMm] = [fwhmPs * MM_PER_PS, timing.binMm]
  const windowMm = timing.windowMm ?? Math.max(fwhmMm, 2 * timing.reachMm + widthMm)
  return { fwhmMm, widthMm, ofMm: widthMm || 1, ofWindow: (widthMm || 1) / windowMm }
}

export const timeOfFlight: Correction = ({ files, measurement }, { tof }, { parts, corrections, warnings }) => {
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

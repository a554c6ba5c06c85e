// What GATE's ROOT and ASCII outputs share: two hits and two times for each coincidence.
import { MM_PER_PS } from '../../solver/geometry/sinogram-layout.js'
import { formatCount } from '../io/limits.js'
import type { EventBatch, Fact, ListFile } from '../opened-file.js'
import { estimateEnergy } from './gate-energy.js'

export const BATCH_EVENTS = 2 ** 15
const MAX_POSITION_MM = 1e5

/** Some coincidences, a column for each quantity. */
export interface Coincidences {
  count: number
  /** x, y and z of the first hit, then of the second. */
  readonly hitsMm: Float64Array[]
  /** Of the first photon and of the second. Empty if the file has no times. */
  readonly seconds: Float64Array[]
  /** x, y and z of the first photon's decay. Empty if they are not known or not wanted. */
  readonly sourceMm: Float64Array[]
  /** Of the first photon and of the second. Empty if they are not known or not wanted. */
  readonly energiesMeV: Float64Array[]
}

export function createCoincidences(hasTimes: boolean, hasSource = false, hasEnergies = false): Coincidences {
  const columns = (count: number): Float64Array[] => Array.from({ length: count }, () => new Float64Array(BATCH_EVENTS))
  return {
    count: 0,
    hitsMm: columns(6),
    seconds: columns(hasTimes ? 2 : 0),
    sourceMm: columns(hasSource ? 3 : 0),
    energiesMeV: columns(hasEnergies ? 2 : 0),
  }
}

/** The photon that arrives first had the shorter way, so a positive t₂ − t₁ lies toward the first hit. */
function tofMmOf({ seconds }: Coincidences, event: number): number {
  return (seconds[1][event] - seconds[0][event]) * 1e12 * MM_PER_PS
}

/** Turns coincidences into events, and leaves out those with a value that is no position or no time. */
export class GateEvents {
  private readonly endsMm = new Float32Array(6 * BATCH_EVENTS)
  private readonly timeMs = new Float64Array(BATCH_EVENTS)
  private readonly tofMm = new Float32Array(BATCH_EVENTS)
  private readonly delayed = new Uint8Array(BATCH_EVENTS)
  private invalid = 0

  batch(coincidences: Coincidences, isDelayed = false): EventBatch {
    const { endsMm, timeMs, tofMm } = this
    const { hitsMm, seconds } = coincidences
    const hasTimes = seconds.length > 0
    let count = 0
    for (let event = 0; event < coincidences.count; event++) {
      let isValid = true
      for (let column = 0; column < 6; column++) {
        endsMm[6 * count + column] = hitsMm[column][event]
        isValid &&= Math.abs(hitsMm[column][event]) <= MAX_POSITION_MM
      }
      if (hasTimes) {
        timeMs[count] = 1000 * seconds[0][event]
        // The times of a delayed pair differ by the delay, and tell nothing of a place.
        tofMm[count] = isDelayed ? 0 : tofMmOf(coincidences, event)
        isValid &&= Number.isFinite(timeMs[count] + tofMm[count])
      }
      if (isValid) count++
      else this.invalid++
    }
    return { count, endsMm, delayed: this.delayed.fill(Number(isDelayed)), ...(hasTimes && { timeMs, tofMm }) }
  }

  warnings(path: string): string[] {
    if (this.invalid === 0) return []
    return [`${path} has ${formatCount(this.invalid)} coincidences with no valid position or time; they are left out.`]
  }
}

/** A line that passes this near its decay was not scattered. */
const UNSCATTERED_MM = 10
/** With fewer, the estimate's standard error passes 10%. */
const MIN_SAMPLE = 140
/** The spread of the hits within a crystal alone can reach this, so the simulation blurred no times. */
const MIN_FWHM_PS = 50
/** A Gaussian's FWHM over the median of its absolute values. */
const FWHM_PER_MEDIAN = 2.35482 / 0.67449

/** How far the times put each unscattered event from its decay. */
function timingErrorsMm(sample: Coincidences): Float64Array {
  const errorsMm: number[] = []
  for (let event = 0; event < sample.count; event++) {
    const [firstMm, secondMm] = [0, 3].map((hit) =>
      sample.sourceMm.map((source, axis) => sample.hitsMm[hit + axis][event] - source[event]),
    )
    const [toFirstMm, toSecondMm] = [Math.hypot(...firstMm), Math.hypot(...secondMm)]
    const lengthMm = Math.hypot(...firstMm.map((valueMm, axis) => valueMm - secondMm[axis]))
    const alongMm = (toFirstMm ** 2 - toSecondMm ** 2 + lengthMm ** 2) / (2 * lengthMm)
    const errorMm = Math.abs(tofMmOf(sample, event) - (toSecondMm - toFirstMm) / 2)
    if (toFirstMm ** 2 - alongMm ** 2 < UNSCATTERED_MM ** 2 && Number.isFinite(errorMm)) errorsMm.push(errorMm)
  }
  return Float64Array.from(errorsMm)
}

/**
 * GATE does not record the time resolution, but it records where each decay was. The errors are measured about 0, not
 * about their mean: GATE puts the earlier photon first, which skews their sign and leaves their size.
 */
function estimateResolution(sample: Coincidences): { fwhmPs: number | null; basis: string } {
  if (sample.sourceMm.length === 0)
    return { fwhmPs: null, basis: 'unknown: the file has no source positions to measure it by' }
  const errorsMm = timingErrorsMm(sample).sort()
  if (errorsMm.length < MIN_SAMPLE)
    return { fwhmPs: null, basis: 'unknown: too few unscattered events to measure it by' }
  const fwhmPs = Math.round((FWHM_PER_MEDIAN * errorsMm[errorsMm.length >> 1]) / MM_PER_PS)
  if (fwhmPs < MIN_FWHM_PS)
    return { fwhmPs: null, basis: 'unknown: the simulation seems not to have blurred its times' }
  const events = `${formatCount(errorsMm.length)} unscattered events`
  return { fwhmPs, basis: `${fwhmPs} ps FWHM, estimated from the simulated source positions of ${events}` }
}

/** What every GATE list has. `sample` holds its first coincidences. */
export function gateList(path: string, sample: Coincidences): Omit<ListFile, 'format' | 'storage' | 'stream'> {
  const resolution = sample.seconds.length > 0 ? estimateResolution(sample) : null
  const facts: Fact[] = resolution ? [{ label: 'Time resolution', value: resolution.basis }] : []
  return {
    kind: 'list',
    path,
    dataPath: path,
    durationSeconds: null,
    energy: estimateEnergy(sample.energiesMeV.map((values) => values.subarray(0, sample.count))),
    ignored: [],
    warnings: [],
    facts,
    content: 'events',
    lines: 'ends',
    geometry: null,
    timing: resolution && { fwhmPs: resolution.fwhmPs, binPs: 0, rangePs: null },
    // GATE's world is right-handed, and a CT that it reads as MetaImage keeps its LPS axes there.
    patientPosition: 'HFS-LPS',
  }
}

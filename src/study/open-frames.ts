import { readFrameTimes, type FrameTime } from '../formats/frame-times.js'
import type { Calibration, Reading } from '../formats/opened-file.js'
import { KIND_NAMES, openFile } from '../formats/sniff.js'
import { crystalCount } from '../solver/geometry/detector.js'
import { InputError } from '../solver/input-error.js'
import { fitRandoms } from '../solver/lists/randoms.js'
import { halfLifeOf, quantification, undecayedSeconds } from './calibration.js'
import { brief, factsOf } from './facts.js'
import { delayedsIn, fanCounter, readListModel, type ListModel } from './list-model.js'
import { layFrames, type Timeline } from './list-timeline.js'
import { describeList, measureList } from './open-list-counts.js'
import { startScan } from './open-scan.js'
import type { OpenOptions, Scan, ScanFiles } from './scan.js'

export interface FrameOptions extends OpenOptions {
  /** Numbers of frames and their seconds, such as `6x10,4x60`, or the path of a STIR frame file. */
  frames: string
  /** In seconds, or an isotope such as `F-18`. It takes the place of what the file says. */
  halfLife?: number | string
}

export interface Frame extends FrameTime {
  readonly prompts: number
  /** Those that its randoms were estimated from. */
  readonly delayeds: number
  /** By how much the decay correction raises its values. */
  readonly decayFactor: number
}

/** A list cut into frames. Each frame's scan gives counts a second, or Bq/mL, corrected for decay. */
export interface FramedScan extends Pick<Scan, 'files' | 'inputs' | 'summary'> {
  readonly frames: readonly Frame[]
  /** One for each frame. They share one sensitivity image. */
  readonly scans: readonly Scan[]
  /** Null if decay is not corrected. `toSeconds` is the moment that it is corrected to, after the scan's start. */
  readonly decay: { readonly isotope?: string; readonly halfLifeSeconds: number; readonly toSeconds: number } | null
}

function withHalfLife(calibration: Calibration = {}, halfLife: FrameOptions['halfLife']): Calibration {
  if (halfLife === undefined) return calibration
  const halfLifeSeconds = typeof halfLife === 'number' ? halfLife : halfLifeOf({ isotope: halfLife })
  if (!(halfLifeSeconds && halfLifeSeconds > 0))
    throw new InputError(`The half-life must be seconds above 0, or a known isotope such as F-18, not ${halfLife}.`)
  if (typeof halfLife === 'number') return { ...calibration, halfLifeSeconds }
  return { ...calibration, halfLifeSeconds, isotope: halfLife, branchingRatio: undefined }
}

/** Each frame's prompts, and the fan sums of its delayeds if those are used. */
async function countFrames(
  { file, pairs, randoms }: ListModel,
  { frames, indexAt }: Timeline,
): Promise<{ prompts: Float64Array; fans: Float64Array[] }> {
  const prompts = new Float64Array(frames.length)
  const fans = randoms ? frames.map(() => new Float64Array(crystalCount(pairs.detector))) : []
  const addDelayed = fanCounter(pairs, (timeMs) => fans[indexAt(timeMs)])
  await file.stream(pairs.detector, (batch) => {
    for (let event = 0; event < batch.count; event++) {
      const index = indexAt(batch.timeMs![event])
      if (batch.delayed?.[event]) addDelayed(batch, event)
      else if (index >= 0) prompts[index] += batch.counts ? batch.counts[event] : 1
    }
  })
  return { prompts, fans }
}

/** With `only`, the other frames keep no events, for a process that reconstructs just that one. */
export async function openSomeFrames(files: ScanFiles, options: FrameOptions, only?: number): Promise<FramedScan> {
  const reading: Reading = { inputs: [], signal: options.signal }
  const asked = await readFrameTimes(options.frames, reading)
  const file = await openFile(files.counts, reading)
  if (file.kind !== 'list')
    throw new InputError(`${files.counts} is ${KIND_NAMES[file.kind]}, and only a list can be cut into frames.`)
  const calibration = withHalfLife(file.calibration, options.halfLife)
  const { geometry, opening, complete } = await startScan(files, file, reading, options)
  const { warnings } = opening
  const model = await readListModel(file, geometry, opening)
  const timeline = layFrames(file, model.survey, asked, warnings)
  const { prompts, fans } = await countFrames(model, timeline)
  if (!prompts.some((count) => count > 0)) throw new InputError(`No count of ${file.path} lies in any of the frames.`)

  const isWanted = (index: number): boolean => only === undefined || index === only
  const { startSeconds: scanStartSeconds = 0, isotope } = calibration
  const halfLifeSeconds = halfLifeOf(calibration)
  const singles: (Float32Array | undefined)[] = []
  for (const [index, fan] of fans.entries()) {
    if (fan && isWanted(index) && delayedsIn(fan) > 0)
      singles[index] = (await fitRandoms(model.pairs, fan, options.signal)).singles
  }
  const periods = timeline.frames.map(({ startSeconds, durationSeconds }, index) => {
    const own = { ...calibration, startSeconds: scanStartSeconds + startSeconds }
    const seconds = undecayedSeconds(own, durationSeconds)
    const decayFactor = durationSeconds / seconds
    if (!(decayFactor < 1e12))
      throw new InputError(
        `A half-life of ${halfLifeSeconds} s leaves no activity in frame ${index + 1} of ${file.path}.`,
      )
    const delayeds = fans[index] ? delayedsIn(fans[index]) : 0
    return {
      scale: quantification(own, durationSeconds)?.scale ?? seconds,
      singles: singles[index] ?? null,
      termShare: prompts[index] / model.survey.prompts,
      // Events carry rates, which have been multiplied by the stated duration.
      ownShare: durationSeconds / (file.durationSeconds ?? model.survey.durationSeconds!),
      delayeds,
      decayFactor,
    }
  })
  const indexAt = (timeMs: number): number => {
    const index = timeline.indexAt(timeMs)
    return isWanted(index) ? index : -1
  }
  const measurements = await measureList(model, { periods, indexAt }, opening)

  if (!halfLifeSeconds)
    warnings.push(`${file.path} names no known isotope, so decay is not corrected: give its half-life (--half-life).`)
  if (model.background ?? model.additive)
    warnings.push(
      'The background is given for the whole scan, so each frame takes a share in proportion to its prompts.',
    )
  const described = describeList(model, quantification(calibration, model.survey.durationSeconds), opening)
  const last = timeline.frames.at(-1)!
  const span = `${brief(timeline.frames[0].startSeconds)} s to ${brief(last.startSeconds + last.durationSeconds)} s`
  const facts = [...described.facts, { label: 'Frames', value: `${periods.length}, from ${span}` }]
  const corrections = [
    ...described.corrections,
    ...factsOf({ Decay: halfLifeSeconds && `half-life ${brief(halfLifeSeconds)} s` }),
  ]
  const scans = measurements.map((measurement) => complete({ ...described, facts, corrections, measurement }))
  return {
    files: scans[0].files,
    inputs: scans[0].inputs,
    summary: scans[0].summary,
    frames: timeline.frames.map((time, index) => {
      const { delayeds, decayFactor } = periods[index]
      return { ...time, prompts: prompts[index], delayeds, decayFactor }
    }),
    scans,
    decay: halfLifeSeconds ? { isotope, halfLifeSeconds, toSeconds: 0 - scanStartSeconds } : null,
  }
}

/** Cuts a list into time frames. It is read three times, however many frames there are. */
export function openFrames(files: ScanFiles, options: FrameOptions): Promise<FramedScan> {
  return openSomeFrames(files, options)
}

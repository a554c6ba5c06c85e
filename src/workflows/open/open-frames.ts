import type { Reading } from '../../formats/opened-file.js'
import { KIND_NAMES, openFile } from '../../formats/registry.js'
import { readFrameTimes, type FrameTime } from '../../formats/tables/frame-times.js'
import { halfLifeOf, undecayedSeconds, withHalfLife } from '../../solver/corrections/decay.js'
import { InputError } from '../../solver/input-error.js'
import { usesDelayeds } from '../correct/randoms.js'
import { brief } from '../facts.js'
import { scanFilesOf, type GivenFiles } from './file-lists.js'
import { surveyList } from './list/list-survey.js'
import { layFrames } from './list/list-timeline.js'
import { openListSource, readListCounts } from './list/open-list-counts.js'
import { startScan } from './open-scan.js'
import type { OpenOptions, Scan, ScanFiles } from './scan.js'

export interface FrameOptions extends OpenOptions {
  /** Numbers of frames and their seconds, such as `6x10,4x60`, or the path of a STIR frame file. */
  frames: string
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
  const source = await openListSource(file, geometry, opening)
  const survey = await surveyList(file, source.pairs.detector)
  const { frames: times, indexAt } = layFrames(file, survey, asked, warnings)
  const counts = await readListCounts(source, { count: times.length, indexAt, only }, opening)
  if (!counts.some(({ prompts }) => prompts > 0))
    throw new InputError(`No count of ${file.path} lies in any of the frames.`)

  const last = times.at(-1)!
  const span = `${brief(times[0].startSeconds)} s to ${brief(last.startSeconds + last.durationSeconds)} s`
  const facts = [...counts[0].facts, { label: 'Frames', value: `${times.length}, from ${span}` }]
  const { startSeconds: scanStartSeconds = 0, isotope } = calibration
  const halfLifeSeconds = halfLifeOf(calibration)
  const scans: Scan[] = []
  const frames: Frame[] = []
  for (const [index, time] of times.entries()) {
    const { prompts, acquisition, measurement } = counts[index]
    const startSeconds = scanStartSeconds + time.startSeconds
    const decayFactor = time.durationSeconds / undecayedSeconds({ ...calibration, startSeconds }, time.durationSeconds)
    if (!(decayFactor < 1e12))
      throw new InputError(
        `A half-life of ${halfLifeSeconds} s leaves no activity in frame ${index + 1} of ${file.path}.`,
      )
    const frame = { ...time, ofPrompts: prompts / survey.prompts }
    const scan = await complete({ ...counts[index], facts, acquisition: { ...acquisition, calibration, frame } })
    scans.push(scan)
    const delayeds = usesDelayeds(scan, options) ? (measurement.delayeds?.count ?? 0) : 0
    frames.push({ ...time, prompts, delayeds, decayFactor })
  }
  const { inputs, summary } = scans[0]
  const decay = halfLifeSeconds ? { isotope, halfLifeSeconds, toSeconds: 0 - scanStartSeconds } : null
  return { files: scans[0].files, inputs, summary, frames, scans, decay }
}

/** Cuts a list into time frames. It is read twice, however many frames there are. */
export function openFrames(files: GivenFiles, options: FrameOptions): Promise<FramedScan> {
  return openSomeFrames(scanFilesOf(files), options)
}

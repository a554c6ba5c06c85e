// Time frames, as text such as 6x10,4x60 or as STIR's frame file, whose lines each hold a number and a duration.
import { InputError } from '../../solver/input-error.js'
import { LIMITS } from '../io/limits.js'
import { fileIdentity } from '../io/read-file.js'
import { plainText, readLines } from '../io/text.js'
import type { Reading } from '../opened-file.js'
import { COMMENT } from './table-dialect.js'

export interface FrameTime {
  /** After the start of the scan. A frame file may ask for an earlier time. */
  readonly startSeconds: number
  readonly durationSeconds: number
}

const MAX_FRAMES = 10_000
const DURATION = String.raw`([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)`
const RUN = new RegExp(String.raw`^(?:(\d+)\s*[x×*]\s*)?${DURATION}\s*s?$`, 'i')
const LINE = new RegExp(String.raw`^${DURATION}[\s,;]+${DURATION}\s*s?[\s,;]*(?:#.*)?$`, 'i')

/** Frames of one length. With none, the clock moves by the length, which may be negative. */
type Run = readonly [frames: number, seconds: number]

/** Whether `--frames` has been given the frames themselves, not a file. */
export function isFrameText(text: string): boolean {
  return text.split(',').every((part) => RUN.test(part.trim()))
}

function runOf(pattern: RegExp, text: string): Run | null {
  const match = pattern.exec(text.trim().replaceAll('−', '-'))
  return match && [Number(match[1] ?? 1), Number(match[2])]
}

async function readRuns(path: string, reading: Reading): Promise<Run[]> {
  if (!(await fileIdentity(path)))
    throw new InputError(`${path} is neither a frame file nor frames in seconds, such as 6x10,4x60.`)
  return (await readLines(path, reading, LIMITS.headerBytes)).flatMap((line, index) => {
    if (line.trim() === '' || COMMENT.test(line)) return []
    const run = runOf(LINE, line)
    if (run && Number.isInteger(run[0]) && (run[0] === 0 || Math.min(...run) >= 0)) return [run]
    throw new InputError(
      `Line ${index + 1} of ${path} is "${plainText(line, 30)}", not a number of frames and their duration in seconds.`,
    )
  })
}

export async function readFrameTimes(given: string, reading: Reading): Promise<FrameTime[]> {
  const runs = isFrameText(given) ? given.split(',').map((part) => runOf(RUN, part)!) : await readRuns(given, reading)
  const total = runs.reduce((sum, [frames]) => sum + frames, 0)
  if (total === 0 || total > MAX_FRAMES)
    throw new InputError(`${given} gives ${total} frames, and there must be from 1 to ${MAX_FRAMES}.`)
  let [startSeconds, endSeconds] = [0, -Infinity]
  return runs.flatMap(([frames, durationSeconds]) => {
    if (!(Number.isFinite(durationSeconds) && (durationSeconds > 0 || frames === 0)))
      throw new InputError(`${given} gives frames of ${durationSeconds} s.`)
    const first = startSeconds
    startSeconds += Math.max(1, frames) * durationSeconds
    if (frames > 0 && first < endSeconds - 1e-9)
      throw new InputError(
        `${given} goes back to ${first} s after a frame that ends at ${endSeconds} s, but frames cannot overlap.`,
      )
    if (frames > 0) endSeconds = startSeconds
    // Sums of decimals are rounded, so that 3 × 0.1 s is 0.3 s in the sidecar.
    const startOf = (frame: number): number => Number((first + frame * durationSeconds).toPrecision(14))
    return Array.from({ length: frames }, (_, frame) => ({ startSeconds: startOf(frame), durationSeconds }))
  })
}

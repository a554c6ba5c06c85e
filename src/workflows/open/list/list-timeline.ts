// Lays frames over the time that a list really covers.
import type { ListFile } from '../../../formats/opened-file.js'
import type { FrameTime } from '../../../formats/tables/frame-times.js'
import { InputError } from '../../../solver/input-error.js'
import { brief } from '../../facts.js'
import type { ListSurvey } from './list-survey.js'

/** The last event comes before the end of a scan, but seldom by more than this many mean gaps between events. */
const LAST_GAPS = 20

export interface Timeline {
  readonly frames: readonly FrameTime[]
  /** The frame of a time on the file's clock, or −1. */
  indexAt(timeMs: number): number
}

/** Where the scan starts on the file's clock. A tracer may arrive late, so the first event is the last resort. */
function startMs(file: ListFile, { clock }: ListSurvey, frames: readonly FrameTime[], warnings: string[]): number {
  const { firstMs, lastMs, markedSeconds } = clock
  if (markedSeconds) return Math.max(0, Math.min(firstMs, lastMs - 1000 * markedSeconds))
  const statedMs = 1000 * (file.calibration?.startSeconds ?? 0)
  const zeroMs = statedMs <= firstMs ? statedMs : 0
  const silentMs = firstMs - zeroMs
  const isSkipped = Math.abs(1000 * frames[0].startSeconds - silentMs) < lastMs - firstMs
  if (silentMs >= 0 && (silentMs < lastMs - firstMs || isSkipped)) return zeroMs
  warnings.push(
    `The clock of ${file.path} shows ${brief(firstMs / 1000)} s at its first event, which is taken as time 0.`,
  )
  return firstMs
}

/** A frame that the scan's start falls in is cut there, and those before it are dropped. */
function fromStart(path: string, wanted: readonly FrameTime[], warnings: string[]): FrameTime[] {
  const endOf = ({ startSeconds, durationSeconds }: FrameTime): number => startSeconds + durationSeconds
  const early = wanted.findIndex((frame) => endOf(frame) > 1e-9)
  if (early < 0) throw new InputError(`Every frame ends before ${path} starts.`)
  if (early > 0)
    warnings.push(`${path} starts at 0 s, so ${early === 1 ? 'frame 1 is' : `frames 1 to ${early} are`} left out.`)
  const [first, ...others] = wanted.slice(early)
  if (first.startSeconds >= 0) return [first, ...others]
  const durationSeconds = Number(endOf(first).toPrecision(14))
  warnings.push(
    `${path} starts at 0 s, so frame ${early + 1} starts then and not at ${brief(first.startSeconds)} s, and lasts ${brief(durationSeconds)} s.`,
  )
  return [{ startSeconds: 0, durationSeconds }, ...others]
}

/** A frame that the list's end falls in is cut there, and those after it are dropped. */
export function layFrames(
  file: ListFile,
  survey: ListSurvey,
  wanted: readonly FrameTime[],
  warnings: string[],
): Timeline {
  const asked = fromStart(file.path, wanted, warnings)
  const { firstMs, lastMs, markedSeconds } = survey.clock
  if (file.content !== 'events' || !(lastMs > firstMs))
    throw new InputError(`${file.path} gives its counts no times, so it cannot be cut into frames.`)
  const zeroMs = startMs(file, survey, asked, warnings)
  const lastSeconds = (lastMs - zeroMs) / 1000
  const stated = file.durationSeconds ?? 0
  const isStated = stated >= lastSeconds && stated < 1.02 * lastSeconds
  const endSeconds = markedSeconds ?? (isStated ? stated : lastSeconds)
  const gapSeconds = markedSeconds || isStated ? 0 : (lastMs - firstMs) / 1000 / survey.records
  const slackSeconds = Math.max(0.002, LAST_GAPS * gapSeconds)

  const ends = `${file.path} ends at ${brief(endSeconds)} s`
  const frames = asked.filter(({ startSeconds }) => startSeconds < endSeconds - 0.002)
  const last = frames.at(-1)
  if (!last) throw new InputError(`${ends}, before the first frame starts at ${brief(asked[0].startSeconds)} s.`)
  const leftSeconds = endSeconds - last.startSeconds
  if (leftSeconds < last.durationSeconds - slackSeconds) {
    frames[frames.length - 1] = { ...last, durationSeconds: Number(leftSeconds.toFixed(3)) }
    warnings.push(
      `${ends}, so frame ${frames.length} lasts ${brief(leftSeconds)} s, not ${brief(last.durationSeconds)} s.`,
    )
  }
  if (frames.length < asked.length) {
    const dropped =
      frames.length + 1 === asked.length
        ? `frame ${asked.length} is`
        : `frames ${frames.length + 1} to ${asked.length} are`
    warnings.push(`${ends}, so ${dropped} left out.`)
  }

  const onClock = (seconds: number): number => zeroMs + Number((1000 * seconds).toPrecision(13))
  const startsMs = frames.map(({ startSeconds }) => onClock(startSeconds))
  const endsMs = frames.map((_, index) => onClock(asked[index].startSeconds + asked[index].durationSeconds))
  let index = 0
  return {
    frames,
    indexAt(timeMs) {
      // Events come nearly in order, so the search starts where the last one ended.
      while (index > 0 && timeMs < startsMs[index]) index--
      while (index + 1 < startsMs.length && timeMs >= startsMs[index + 1]) index++
      return timeMs >= startsMs[index] && timeMs < endsMs[index] ? index : -1
    },
  }
}

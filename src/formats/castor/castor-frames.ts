// A dynamic or gated CASToR histogram lists each LOR once for every frame and gate, with the frame's start as its time.
import { undecayedSeconds, type Calibration } from '../../solver/corrections/decay.js'
import type { ByteSource } from '../io/read-file.js'
import { recordPieces } from '../io/records.js'

/** The records of one time. */
interface Run {
  readonly first: number
  readonly timeMs: number
  records: number
  /** How often the file's first LOR occurs in it. */
  repeats: number
}

/** What share of the whole scan the records from `first` on stand for. */
export interface HistogramPart {
  readonly first: number
  /** Of its time, by which the rates of randoms and scatter are multiplied. */
  readonly ofDuration: number
  /** Of its decays. */
  readonly ofDecays: number
}

const MAX_FRAMES = 10_000
const PIECE_BYTES = 2 ** 22

/** Null where the times mean something else: where they run back, or change at nearly every record. */
async function findRuns(source: ByteSource, bytes: number, linesAt: number): Promise<Run[] | null> {
  const runs: Run[] = []
  let firstLor: number[] | undefined
  const pieces = recordPieces(source, Math.floor(source.size / bytes), bytes, Math.ceil(PIECE_BYTES / bytes))
  for await (const { view, first, records } of pieces) {
    for (let index = 0, at = 0; index < records; index++, at += bytes) {
      const [timeMs, start, end] = [
        view.getUint32(at, true),
        view.getUint32(at + linesAt, true),
        view.getUint32(at + linesAt + 4, true),
      ]
      // A bin that falls wholly on gaps names no crystals.
      if (start !== end) firstLor ??= [start, end]
      let run = runs[runs.length - 1]
      if (run?.timeMs !== timeMs) {
        if (runs.length === MAX_FRAMES || timeMs < run?.timeMs) return null
        runs.push((run = { first: first + index, timeMs, records: 0, repeats: 0 }))
      }
      run.records++
      if (start === firstLor?.[0] && end === firstLor[1]) run.repeats++
    }
  }
  return runs
}

/** Null for a histogram that lists each LOR once. `linesAt` is the byte of a record's first pair of crystals. */
export async function findParts(
  source: ByteSource,
  { bytes, linesAt }: { bytes: number; linesAt: number },
  durationSeconds: number,
  calibration: Calibration,
): Promise<{ parts: HistogramPart[]; description: string } | null> {
  const runs = await findRuns(source, bytes, linesAt)
  if (!runs?.every(({ records, repeats }) => repeats > 0 && records % repeats === 0)) return null
  const gates = runs[0].repeats
  if (runs.length * gates === 1) return null

  // Times count from the first frame's, so it does not matter whether the header's start is on the same clock.
  const marked = runs.map(({ timeMs }) => (timeMs - runs[0].timeMs) / 1000)
  const isTimed = marked[marked.length - 1] < durationSeconds
  const starts = isTimed ? marked : runs.map((_, frame) => (frame * durationSeconds) / runs.length)
  const decays = (from: number, seconds: number): number =>
    undecayedSeconds({ ...calibration, startSeconds: from }, seconds)
  const parts = runs.map(({ first, repeats }, frame) => {
    const seconds = (starts[frame + 1] ?? durationSeconds) - starts[frame]
    const ofDecays = decays(starts[frame], seconds) / decays(0, durationSeconds) / repeats
    return { first, ofDuration: seconds / durationSeconds / repeats, ofDecays }
  })
  const kinds = [runs.length > 1 && `${runs.length} time frames`, gates > 1 && `${gates} gates`].filter(Boolean)
  const doubt = isTimed ? '' : '. Their times pass its duration, so they are taken to share that evenly'
  return { parts, description: `holds ${kinds.join(' of ')}, which are summed into one image${doubt}` }
}

// The records of a CASToR data file, turned into events.
import { crystalCount, type Detector } from '../../solver/geometry/detector.js'
import { MM_PER_PS } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { formatCount } from '../io/limits.js'
import type { ByteSource } from '../io/read-file.js'
import { recordPieces } from '../io/records.js'
import type { EventBatch, ListFile } from '../opened-file.js'
import type { HistogramPart } from './castor-frames.js'

/** What a header says that each record holds. */
export interface RecordContent {
  readonly content: ListFile['content']
  readonly attenuation: boolean
  readonly norm: boolean
  readonly scatter: boolean
  readonly randoms: boolean
  readonly kind: boolean
  readonly tof: boolean
  /** In how many directions the place of each interaction in its crystal is given. */
  readonly interactionAxes: number
  readonly maxLines: number
  /** Of a histogram with TOF; otherwise 1 and 0. */
  readonly tofBins: number
  readonly tofBinPs: number
  /** Randoms and scatter are stored as rates. */
  readonly durationSeconds: number
}

const FIELD_ORDERS = {
  events: ['time', 'attenuation', 'kind', 'scatter', 'randoms', 'norm', 'tof', 'interaction', 'lines'],
  histogram: ['time', 'attenuation', 'randoms', 'norm', 'bins', 'lines'],
  normalisation: ['attenuation', 'norm', 'lines'],
} as const

type Field = (typeof FIELD_ORDERS)[ListFile['content']][number]

/** A record's size, and the byte at which each field that it has begins. */
export function recordLayout(record: RecordContent): { bytes: number; offsets: Partial<Record<Field, number>> } {
  const float = (isPresent: boolean): number => (isPresent ? 4 : 0)
  const sizes: Record<Field, number> = {
    time: 4,
    attenuation: float(record.attenuation),
    kind: Number(record.kind),
    scatter: float(record.scatter),
    randoms: float(record.randoms),
    norm: float(record.norm),
    tof: float(record.tof),
    interaction: 8 * record.interactionAxes,
    bins: record.tofBins * (4 + float(record.scatter)),
    lines: record.maxLines === 1 ? 8 : 2 + 8 * record.maxLines,
  }
  const offsets: Partial<Record<Field, number>> = {}
  let bytes = 0
  for (const field of FIELD_ORDERS[record.content]) {
    if (sizes[field] > 0) offsets[field] = bytes
    bytes += sizes[field]
  }
  return { bytes, offsets }
}

const BATCH_EVENTS = 2 ** 16
const PIECE_BYTES = 2 ** 22

function createArrays(record: RecordContent, length: number): Omit<EventBatch, 'count'> {
  const floats = (isPresent: boolean): Float32Array | undefined => (isPresent ? new Float32Array(length) : undefined)
  return {
    ...(record.maxLines === 1 ? { crystals: new Uint32Array(2 * length) } : { endsMm: new Float32Array(6 * length) }),
    timeMs: record.content === 'events' ? new Float64Array(length) : undefined,
    tofMm: floats(record.tof),
    counts: floats(record.content === 'histogram'),
    attenuation: floats(record.attenuation),
    norm: floats(record.norm),
    randoms: floats(record.randoms),
    scatter: floats(record.scatter),
  }
}

/** Like CASToR, takes several lines as the one between their mean ends. False if the scanner lacks one of the crystals. */
function meanEnds(view: DataView, at: number, lines: number, detector: Detector, endsMm: Float64Array): boolean {
  endsMm.fill(0)
  for (let slot = 0; slot < 2 * lines; slot++) {
    const crystal = view.getUint32(at + 4 * slot, true)
    if (crystal >= crystalCount(detector)) return false
    for (let axis = 0; axis < 3; axis++)
      endsMm[3 * (slot % 2) + axis] += detector.positionsMm[3 * crystal + axis] / lines
  }
  return true
}

/** Passes each record as one event or, of a histogram, as one for each TOF bin. Returns its warnings. */
export async function streamRecords(
  path: string,
  source: ByteSource,
  record: RecordContent,
  parts: readonly HistogramPart[] | undefined,
  detector: Detector | null,
  visit: (batch: EventBatch) => void,
): Promise<string[]> {
  const { bytes, offsets } = recordLayout(record)
  const { tofBins, maxLines } = record
  const perPiece = Math.ceil(Math.min(BATCH_EVENTS / tofBins, PIECE_BYTES / bytes))
  const arrays = createArrays(record, perPiece * tofBins)
  const { crystals, endsMm, timeMs, tofMm, counts, attenuation, norm, randoms, scatter } = arrays
  const exposure = parts && new Float32Array(perPiece * tofBins)
  // One object serves all batches. A new one each time would slow every reader of its fields.
  const batch = { count: 0, crystals, endsMm, timeMs, tofMm, counts, attenuation, norm, randoms, scatter, exposure }
  const binMm = record.tofBinPs * MM_PER_PS
  const meanMm = new Float64Array(6)
  let [strays, part] = [0, 0]

  for await (const { view, first, records } of recordPieces(source, Math.floor(source.size / bytes), bytes, perPiece)) {
    let index = 0
    const fault = (what: string): InputError =>
      new InputError(
        `${path} has ${what} in record ${formatCount(first + index + 1)}, so it is damaged or unlike its header.`,
      )
    const float = (offset: number): number => view.getFloat32(index * bytes + offset, true)
    const finite = (offset: number, name: string): number => {
      const value = float(offset)
      if (Number.isFinite(value)) return value
      throw fault(`${value} as ${name}`)
    }

    let count = 0
    for (; index < records; index++) {
      if (parts && first + index === parts[part + 1]?.first) part++
      const durationSeconds = record.durationSeconds * (parts ? parts[part].ofDuration : 1)
      const linesAt = index * bytes + offsets.lines!
      if (endsMm) {
        const lines = view.getUint16(linesAt, true)
        if (lines > maxLines) throw fault(`${lines} lines`)
        // A bin that falls wholly on gaps has no lines.
        if (lines === 0) continue
        if (detector && !meanEnds(view, linesAt + 2, lines, detector, meanMm)) {
          strays++
          continue
        }
      }
      // Writers mark a dead line with 0, or with the inverse of that.
      const inverseEfficiency = !norm ? 1 : float(offsets.norm!) === Infinity ? 0 : finite(offsets.norm!, 'the norm')
      if (inverseEfficiency < 0) throw fault('a negative norm')
      const factor = attenuation && inverseEfficiency > 0 ? finite(offsets.attenuation!, 'the attenuation factor') : 1
      if (factor <= 0) throw fault(`${factor} as the attenuation factor`)

      for (let bin = 0; bin < tofBins; bin++, count++) {
        if (endsMm) endsMm.set(meanMm, 6 * count)
        if (crystals) {
          crystals[2 * count] = view.getUint32(linesAt, true)
          crystals[2 * count + 1] = view.getUint32(linesAt + 4, true)
        }
        if (attenuation) attenuation[count] = factor
        if (exposure) exposure[count] = parts[part].ofDecays
        if (norm) norm[count] = inverseEfficiency
        if (randoms) randoms[count] = durationSeconds * finite(offsets.randoms!, 'the randoms rate')
        // CASToR's times of flight, and its bins, ascend toward the second crystal.
        if (counts) {
          const binAt = offsets.bins! + bin * (scatter ? 8 : 4)
          counts[count] = finite(binAt, 'the counts')
          if (scatter) scatter[count] = (durationSeconds * finite(binAt + 4, 'the scatter rate')) / (tofMm ? binMm : 1)
          if (tofMm) tofMm[count] = ((tofBins - 1) / 2 - bin) * binMm
        } else if (timeMs) {
          timeMs[count] = view.getUint32(index * bytes, true)
          if (scatter) scatter[count] = durationSeconds * finite(offsets.scatter!, 'the scatter rate')
          if (tofMm) tofMm[count] = -MM_PER_PS * finite(offsets.tof!, 'the time of flight')
        }
      }
    }
    batch.count = count
    visit(batch)
  }
  if (strays === 0) return []
  return [`${path} has ${formatCount(strays)} records with crystals that the scanner lacks; they are left out.`]
}

// The 8-byte records of a SAFIR, MUPET or NeuroLF list.
import type { RingStructure } from '../../solver/geometry/detector.js'
import { formatCount } from '../io/limits.js'
import type { ByteSource } from '../io/read-file.js'
import { recordPieces } from '../io/records.js'
import type { EventBatch, StreamReport } from '../opened-file.js'

export const HEADER_BYTES = 32
const RECORD_BYTES = 8
const BATCH_EVENTS = 2 ** 16
const DAY_MS = 86_400_000
/** Beyond every detector's crystals. */
const NO_CRYSTAL = 2 ** 32 - 1

export interface SafirDialect {
  readonly layerBits: number
  /** Null if the list has no clock. Events that come before the first time mark take its time. */
  readonly firstMarkMs: number | null
}

const isTimeMark = (high: number): boolean => high >>> 31 === 1
const markMs = (low: number, high: number): number => (high & 0xffff) * 2 ** 32 + low

/** `start` is as much of the file as is searched for a time mark. */
export function readDialect(start: Buffer): SafirDialect {
  const layerBits = start.toString('latin1', 0, 7) === 'NeuroLF' ? 3 : 4
  for (let at = HEADER_BYTES; at + RECORD_BYTES <= start.length; at += RECORD_BYTES) {
    const [low, high] = [start.readUInt32LE(at), start.readUInt32LE(at + 4)]
    if (isTimeMark(high)) return { layerBits, firstMarkMs: markMs(low, high) }
  }
  return { layerBits, firstMarkMs: null }
}

/** Passes the events up to the first sign of damage: a clock that goes back or leaps, or records of zeros. */
export async function streamSafirRecords(
  path: string,
  source: ByteSource,
  { layerBits, firstMarkMs }: SafirDialect,
  structure: RingStructure | null,
  visit: (batch: EventBatch) => void,
): Promise<StreamReport> {
  const { rings, perRing, layers } = structure ?? { rings: 2 ** 8, perRing: 2 ** 16, layers: 2 ** layerBits }
  const crystalAt = (ring: number, position: number, layer: number): number =>
    ring < rings && position < perRing && layer < layers ? (layer * rings + ring) * perRing + position : NO_CRYSTAL
  const layerMask = 2 ** layerBits - 1
  const [crystals, delayed] = [new Uint32Array(2 * BATCH_EVENTS), new Uint8Array(BATCH_EVENTS)]
  const timeMs = firstMarkMs === null ? undefined : new Float64Array(BATCH_EVENTS)
  const total = Math.floor((source.size - HEADER_BYTES) / RECORD_BYTES)
  let [startMs, nowMs] = [firstMarkMs, firstMarkMs]
  let lastZero = -2
  let damage: { record: number; sign: string } | null = null

  await source.skip(HEADER_BYTES)
  for await (const { view, first, records } of recordPieces(source, total, RECORD_BYTES, BATCH_EVENTS)) {
    let count = 0
    for (let record = first; record < first + records && !damage; record++) {
      const low = view.getUint32((record - first) * RECORD_BYTES, true)
      const high = view.getUint32((record - first) * RECORD_BYTES + 4, true)
      if (isTimeMark(high)) {
        const nextMs = markMs(low, high)
        if (nowMs !== null && (nextMs < nowMs || nextMs > nowMs + DAY_MS)) {
          const verb = nextMs < nowMs ? 'runs back' : 'leaps'
          damage = { record, sign: `time ${verb} from ${formatCount(nowMs)} to ${formatCount(nextMs)} ms` }
        } else [startMs, nowMs] = [startMs ?? nextMs, nextMs]
      } else if (low === 0 && high === 0) {
        if (lastZero === record - 1) damage = { record: lastZero, sign: 'zeros begin' }
        lastZero = record
      } else {
        crystals[2 * count] = crystalAt(low & 0xff, low >>> 16, (high >>> 16) & layerMask)
        crystals[2 * count + 1] = crystalAt((low >>> 8) & 0xff, high & 0xffff, (high >>> (16 + layerBits)) & layerMask)
        delayed[count] = high >>> 30
        if (timeMs) timeMs[count] = nowMs!
        count++
      }
    }
    visit({ count, crystals, delayed, timeMs })
    if (damage) break
  }

  const warnings: string[] = []
  const place = (record: number): string =>
    `byte ${formatCount(HEADER_BYTES + record * RECORD_BYTES)} (record ${formatCount(record + 1)})`
  if (damage) {
    const rest = `the ${formatCount(total - damage.record)} records from there on are left out`
    warnings.push(`${path} is damaged at ${place(damage.record)}, where ${damage.sign}; ${rest}.`)
  } else if ((source.size - HEADER_BYTES) % RECORD_BYTES !== 0) {
    warnings.push(`${path} is cut short within the record at ${place(total)}, which is left out.`)
  }
  const spanMs = startMs === null || nowMs === null ? 0 : nowMs - startMs
  return { warnings, durationSeconds: spanMs > 0 ? spanMs / 1000 : undefined }
}

// A YRT-PET list (.lmDat). It has no header: each record is a time in ms, two crystals, and up to two floats.
import { readdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { MAX_CRYSTALS } from '../../solver/geometry/event-list.js'
import { MM_PER_PS } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { formatCount } from '../io/limits.js'
import { peekFile, streamFile } from '../io/read-file.js'
import { recordPieces } from '../io/records.js'
import type { EventBatch, ListFile, Reading, StreamReport } from '../opened-file.js'
import { scannerBeside } from '../scanners/geometry-file.js'
import { YRT_SCANNER } from './yrt-scanner.js'

const SAMPLE_BYTES = 240 * 2 ** 10
const BATCH_EVENTS = 2 ** 16
/** With fewer records than this, only its name can tell that a file is such a list. */
const LEAST_RECORDS = 64
const MAX_FLOAT = 1e6

interface RecordLayout {
  readonly bytes: number
  /** Where the time of flight in ps and the randoms in counts/s lie, or 0. */
  readonly tofAt: number
  readonly randomsAt: number
}

/** The length of record under which nearly all of the sample makes sense: rising times, and two different crystals. */
function findLayout(sample: Buffer): RecordLayout | null {
  const soundShare = (bytes: number): number => {
    const records = Math.floor(sample.length / bytes)
    let sound = 0
    for (let at = 0; at < records * bytes; at += bytes) {
      const [timeMs, first, second] = [0, 4, 8].map((field) => sample.readUInt32LE(at + field))
      const floats = [12, 16].filter((field) => field < bytes).map((field) => Math.abs(sample.readFloatLE(at + field)))
      // A small whole number that is read as a float is nearly 0.
      const hasFloats = floats.every((value) => value === 0 || (value > 1e-30 && value < MAX_FLOAT))
      const isInOrder = at === 0 || timeMs >= sample.readUInt32LE(at - bytes)
      if (isInOrder && hasFloats && first !== second && Math.max(first, second) < MAX_CRYSTALS) sound++
    }
    return sound / records
  }
  const bytes = [12, 16, 20].find((length) => soundShare(length) > 0.9)
  if (bytes !== 16) return bytes ? { bytes, tofAt: bytes > 12 ? 12 : 0, randomsAt: bytes > 12 ? 16 : 0 } : null
  // A rate of randoms is never negative, and about half of all times of flight are.
  let hasNegative = false
  for (let at = 12; at + 4 <= sample.length; at += bytes) hasNegative ||= sample.readFloatLE(at) < 0
  return { bytes, tofAt: hasNegative ? 12 : 0, randomsAt: hasNegative ? 0 : 12 }
}

async function scannersBeside(path: string): Promise<string[]> {
  const found: string[] = []
  for (const name of (await readdir(dirname(path)).catch(() => [])).sort()) {
    const other = join(dirname(path), name)
    if (/\.json$/i.test(name) && (await peekFile(other, 2 ** 14).then(YRT_SCANNER.matches, () => false)))
      found.push(other)
  }
  return found
}

function streamRecords(
  path: string,
  reading: Reading,
  { bytes, tofAt, randomsAt }: RecordLayout,
  seconds: number,
  visit: (batch: EventBatch) => void,
): Promise<StreamReport> {
  const [crystals, timeMs] = [new Uint32Array(2 * BATCH_EVENTS), new Float64Array(BATCH_EVENTS)]
  const [tofMm, randoms] = [tofAt, randomsAt].map((at) => (at ? new Float32Array(BATCH_EVENTS) : undefined))
  return streamFile(path, reading, async (source) => {
    const total = Math.floor(source.size / bytes)
    for await (const { view, records } of recordPieces(source, total, bytes, BATCH_EVENTS)) {
      for (let event = 0, at = 0; event < records; event++, at += bytes) {
        timeMs[event] = view.getUint32(at, true)
        crystals[2 * event] = view.getUint32(at + 4, true)
        crystals[2 * event + 1] = view.getUint32(at + 8, true)
        // YRT-PET's projector puts a positive value toward the second crystal, although its manual says the first.
        if (tofMm) tofMm[event] = -MM_PER_PS * view.getFloat32(at + tofAt, true)
        if (randoms) randoms[event] = seconds * view.getFloat32(at + randomsAt, true)
      }
      visit({ count: records, crystals, timeMs, tofMm, randoms })
    }
    const cut = `${path} is cut short within record ${formatCount(total + 1)}, which is left out.`
    return { warnings: source.size % bytes === 0 ? [] : [cut] }
  })
}

/** Null unless the records make sense, and the file's name or a scanner beside it says that they are YRT-PET's. */
export async function openYrtList(path: string, reading: Reading): Promise<ListFile | null> {
  const sample = await peekFile(path, SAMPLE_BYTES)
  const [layout, isNamed] = [findLayout(sample), /\.lmdat(\.gz)?$/i.test(path)]
  if (!layout && isNamed) {
    throw new InputError(
      `${path} is not a YRT-PET list of 12, 16 or 20 bytes a record with rising times. Lists with depths of interaction cannot be read.`,
    )
  }
  if (!layout) return null
  const scanners = await scannersBeside(path)
  if (!isNamed && (scanners.length === 0 || sample.length < LEAST_RECORDS * layout.bytes)) return null

  // Randoms are stored as a rate, and only the events' times tell the scan's duration.
  let [firstMs, lastMs] = [Infinity, 0]
  if (layout.randomsAt) {
    await streamRecords(path, reading, layout, 0, ({ count, timeMs }) => {
      for (const ms of timeMs!.subarray(0, count)) [firstMs, lastMs] = [Math.min(firstMs, ms), Math.max(lastMs, ms)]
    })
    if (!(lastMs > firstMs)) throw new InputError(`${path} gives randoms per second, but its events span no time.`)
  }
  const seconds = layout.randomsAt ? (lastMs - firstMs) / 1000 : null
  const taken = layout.tofAt ? 'a time of flight, as some are negative' : 'a rate of randoms, as none is negative'
  return {
    kind: 'list',
    path,
    format: 'YRT-PET list',
    dataPath: path,
    storage: `records of ${layout.bytes} bytes, little-endian`,
    durationSeconds: seconds,
    ignored: [],
    warnings:
      layout.bytes === 16 ? [`${path} does not say what each event's last number is. It is taken as ${taken}.`] : [],
    content: 'events',
    lines: 'crystals',
    ...(await scannerBeside(async () =>
      scanners.length === 1 ? YRT_SCANNER.open(scanners[0], reading) : "its scanner's JSON file",
    )),
    timing: layout.tofAt ? { fwhmPs: null, binPs: 0, rangePs: null } : null,
    patientPosition: 'HFS-LPS',
    stream: (_, visit) => streamRecords(path, reading, layout, seconds ?? 0, visit),
  }
}

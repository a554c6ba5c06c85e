// PETLINK lists of 32-bit words. An event is the address of a sinogram's bin: ((TOF slot · planes + plane) · views + view) · bins + bin.
import { cylinderDetector, planeRingPairs } from '../../solver/geometry/detector.js'
import { PairBins, viewMashing } from '../../solver/geometry/pair-bins.js'
import { MM_PER_PS, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import { seededRandom } from '../../solver/random.js'
import { readEnergy, readIsotope } from '../interfile/interfile-acquisition.js'
import { findData, readPatientPosition } from '../interfile/interfile-data.js'
import type { InterfileHeader } from '../interfile/interfile-header.js'
import { formatCount } from '../io/limits.js'
import { streamFile } from '../io/read-file.js'
import type { EventBatch, ListFile, Reading, StreamReport } from '../opened-file.js'
import { gapEfficiencies } from '../scanners/named-scanners.js'
import type { SinogramOrder } from '../sinogram-order.js'
import { readSiemensLayout } from './siemens-layout.js'

const BATCH_WORDS = 2 ** 16
const PROMPT_BIT = 2 ** 30
const TIME_TAG = 0b100
/** Time tags come every ms, so one that is this far from the last is wrong. */
const LONGEST_STEP_MS = 60_000
/** So many wrong words, each within so many of the last, are damage and not a glitch. */
const [DAMAGE_FAULTS, DAMAGE_SPACING] = [16, 64]

/** Lists of choices, end to end: those of item i lie from starts[i] up to starts[i + 1]. */
interface Choices {
  readonly starts: Int32Array
  /** Two for each choice. */
  readonly pairs: Int32Array
}

/** Keeps each item's working pairs, or all of them if none works. */
function choicesOf(items: number[][][], works: (index: number) => boolean): Choices {
  const kept = items.map((pairs) => {
    const working = pairs.filter((pair) => pair.every(works))
    return working.length > 0 ? working : pairs
  })
  let total = 0
  return {
    starts: Int32Array.from([0, ...kept.map(({ length }) => (total += length))]),
    pairs: Int32Array.from(kept.flat(2)),
  }
}

class Decoder {
  readonly batch
  private readonly rays: Choices
  private readonly planes: Choices
  private readonly tofMm: number[]
  private readonly perRing: number
  private readonly random = seededRandom(1)
  private timeMs = -1
  private lastWord = -1
  private run = { faults: 0, first: 0, last: -Infinity }
  durationMs = 0
  faults = 0
  firstFault = 0
  /** The word at which the list stops making sense. */
  damage: number | null = null

  constructor(layout: SinogramLayout, order: SinogramOrder) {
    const { scanner, segments, bins, views, tof } = layout
    const gaps = gapEfficiencies(scanner)
    const { startPositions, endPositions } = new PairBins(layout)
    const rays = Array.from({ length: views * bins }, (): number[][] => [])
    startPositions.forEach((start, ray) =>
      rays[Math.floor(ray / bins / viewMashing(layout)) * bins + (ray % bins)].push([start, endPositions[ray]]),
    )
    const planes = order.segments.flatMap((slot) =>
      Array.from({ length: segments[slot].planes }, (_, plane) => planeRingPairs(scanner.rings, segments[slot], plane)),
    )
    this.perRing = scanner.detectorsPerRing
    this.rays = choicesOf(rays, (position) => gaps?.[position] !== 0)
    this.planes = choicesOf(planes, (ring) => gaps?.[ring * this.perRing + 1] !== 0)
    this.tofMm = order.tofBins.map((bin) => (tof ? (bin - (tof.count - 1) / 2) * tof.widthMm : 0))
    this.batch = {
      count: 0,
      crystals: new Uint32Array(2 * BATCH_WORDS),
      delayed: new Uint8Array(BATCH_WORDS),
      timeMs: new Float64Array(BATCH_WORDS),
      tofMm: tof ? new Float32Array(BATCH_WORDS) : undefined,
    } satisfies EventBatch
  }

  /** A bin of a compressed or mashed list sums several pairs, and its event goes to one of them at random. */
  private choose({ starts }: Choices, item: number): number {
    const count = starts[item + 1] - starts[item]
    return 2 * (starts[item] + (count > 1 ? Math.floor(this.random() * count) : 0))
  }

  private addEvent(word: number): boolean {
    const { batch, rays, planes, perRing, tofMm } = this
    const [rayCount, planeCount] = [rays.starts.length - 1, planes.starts.length - 1]
    const address = word & (PROMPT_BIT - 1)
    const sinogram = (address / rayCount) | 0
    const slot = (sinogram / planeCount) | 0
    const isDelayed = word < PROMPT_BIT
    // Delayeds have no time of flight, so a TOF list may keep them in a slot after the last.
    if (slot >= tofMm.length + Number(isDelayed && tofMm.length > 1)) return false
    const ray = this.choose(rays, address - sinogram * rayCount)
    const plane = this.choose(planes, sinogram - slot * planeCount)
    const event = batch.count++
    batch.crystals[2 * event] = planes.pairs[plane] * perRing + rays.pairs[ray]
    batch.crystals[2 * event + 1] = planes.pairs[plane + 1] * perRing + rays.pairs[ray + 1]
    batch.delayed[event] = Number(isDelayed)
    batch.timeMs[event] = this.durationMs
    if (batch.tofMm) batch.tofMm[event] = tofMm[slot] ?? 0
    return true
  }

  private addTime(timeMs: number): boolean {
    const stepMs = this.timeMs < 0 ? 0 : timeMs - this.timeMs
    this.timeMs = timeMs
    if (stepMs < 0 || stepMs > LONGEST_STEP_MS) return false
    this.durationMs += stepMs
    return true
  }

  decode(words: Uint32Array, firstWord: number): void {
    this.batch.count = 0
    for (let index = 0; index < words.length && this.damage === null; index++) {
      const word = words[index]
      const isPadding = word === 0 && this.lastWord === 0
      this.lastWord = word | 0
      const isSound =
        word >>> 31 === 0
          ? !isPadding && this.addEvent(word)
          : word >>> 29 !== TIME_TAG || this.addTime(word & (2 ** 29 - 1))
      if (!isSound) this.addFault(firstWord + index)
    }
  }

  private addFault(word: number): void {
    if (this.faults++ === 0) this.firstFault = word
    if (word - this.run.last > DAMAGE_SPACING) this.run = { faults: 0, first: word, last: word }
    this.run.last = word
    if (++this.run.faults < DAMAGE_FAULTS) return
    this.damage = this.run.first
    this.faults -= DAMAGE_FAULTS
  }
}

function report(path: string, decoder: Decoder, offset: number, spareBytes: number): StreamReport {
  const { damage, faults, firstFault, durationMs } = decoder
  const byte = (word: number): string => `byte ${formatCount(offset + 4 * word)}`
  const warnings = [
    faults > 0 &&
      `${path} has addresses outside its sinogram or leaps of its clock in ${formatCount(faults)} of its words, from ${byte(firstFault)} on; they are left out.`,
    damage !== null &&
      `${path} is damaged, or does not fit its header, from ${byte(damage)} on (after ${durationMs / 1000} s); the rest is left out.`,
    spareBytes > 0 && `${path} ends in the middle of a word, so it may be cut short.`,
  ]
  return { warnings: warnings.filter((warning) => warning !== false), durationSeconds: durationMs / 1000 || undefined }
}

export async function openSiemensList(header: InterfileHeader, reading: Reading): Promise<ListFile> {
  const bits = header.number('LM event and tag words format (bits)') ?? 32
  if (bits !== 32) throw header.fault(`is a list of ${bits}-bit words, and only those of 32 bits can be read`)
  const { layout, order } = readSiemensLayout(
    header,
    header.count('number of projections'),
    header.count('number of views'),
  )
  if (layout.arcBinMm !== null) throw header.fault('is arc-corrected, which a list of crystal pairs cannot be')
  if (Math.ceil(layout.scanner.detectorsPerRing / 2 / viewMashing(layout)) !== layout.views)
    throw header.badValue(
      'number of views',
      `the ${layout.scanner.detectorsPerRing / 2} of its scanner, or those mashed`,
    )
  const offset = header.number('data offset in bytes') ?? 0
  if (!Number.isSafeInteger(offset) || offset < 0) throw header.badValue('data offset in bytes', 'a whole number')
  const data = await findData(header)
  if (typeof data === 'string') header.warn(data)
  const binPs = (layout.tof?.widthMm ?? 0) / MM_PER_PS
  return {
    kind: 'list',
    path: header.path,
    format: 'Siemens PETLINK list',
    dataPath: typeof data === 'string' ? null : data.path,
    storage: '32-bit words, little-endian',
    durationSeconds: header.positive('image duration (sec)') ?? null,
    content: 'events',
    lines: 'crystals',
    geometry: { detector: cylinderDetector(layout, gapEfficiencies(layout.scanner)), layout },
    timing: layout.tof && { fwhmPs: layout.tof.fwhmMm / MM_PER_PS, binPs, rangePs: binPs * layout.tof.count },
    patientPosition: readPatientPosition(header),
    energy: readEnergy(header, layout.scanner.name),
    calibration: readIsotope(header),
    ignored: header.ignored(),
    warnings: header.warnings,
    async stream(_, visit) {
      if (typeof data === 'string') throw header.fault(data)
      return streamFile(data.path, reading, async (source) => {
        await source.skip(offset)
        const decoder = new Decoder(layout, order)
        const total = Math.floor((source.size - offset) / 4)
        const buffer = new Uint32Array(BATCH_WORDS)
        for (let first = 0; first < total && decoder.damage === null; first += BATCH_WORDS) {
          const words = buffer.subarray(0, total - first)
          await source.fill(new Uint8Array(buffer.buffer, 0, words.byteLength))
          decoder.decode(words, first)
          visit(decoder.batch)
        }
        return report(data.path, decoder, offset, (source.size - offset) % 4)
      })
    },
  }
}

// The time blocks of a PETSIRD file, as batches of events.
import { isDeepStrictEqual } from 'node:util'
import { formatCount } from '../io/limits.js'
import type { EventBatch, StreamReport } from '../opened-file.js'
import type { ModuleType } from './petsird-scanner.js'
import { field, listOf, numberAt, numbersOf, ofTypes } from './petsird-values.js'
import { Malformed, type Cursor } from './yardl-cursor.js'
import { Rows, type Decoder, type Numbers } from './yardl-types.js'

const BATCH_EVENTS = 2 ** 16
/** Beyond every detector's crystals. */
const NO_CRYSTAL = 2 ** 32 - 1

export interface EventLayout {
  readonly types: readonly ModuleType[]
  /** The edges of the TOF bins for each pair of types, in mm toward the second detection. Null without TOF. */
  readonly tofEdgesMm: Numbers[][] | null
  /** In version 0.2 a block gives only its start. */
  readonly blockMs: number
}

/** Where the two detections lie in a record. Before version 0.6 they name crystals, and later crystal and energy window. */
function detectionColumns({ fields }: Rows): { columns: number[]; holdsWindow: boolean } {
  for (const pattern of ['detectionBins.#', 'detectionBins.#.detElIdx', 'detectorIds.#']) {
    const columns = ['0', '1'].map((end) => fields.indexOf(pattern.replace('#', end)))
    if (!columns.includes(-1)) return { columns, holdsWindow: pattern === 'detectionBins.#' }
  }
  throw new Malformed('its events name their crystals in an unknown way')
}

/** The standard's own example writes each row of lists several times over. A row is meant for each type of module. */
function withoutRepeats(lists: unknown, types: number): unknown {
  if (!Array.isArray(lists) || lists.length <= types) return lists
  return lists.filter((row, index) => !isDeepStrictEqual(row, lists[index - 1]))
}

class Batcher {
  private count = 0
  private readonly crystals = new Uint32Array(2 * BATCH_EVENTS)
  private readonly delayed = new Uint8Array(BATCH_EVENTS)
  private readonly timeMs = new Float64Array(BATCH_EVENTS)
  private readonly tofMm: Float32Array | undefined

  constructor(
    private readonly layout: EventLayout,
    private readonly visit: (batch: EventBatch) => void,
  ) {
    this.tofMm = layout.tofEdgesMm ? new Float32Array(BATCH_EVENTS) : undefined
  }

  /** Events have no times of their own, so they are spread evenly over their block. */
  add(rows: Rows, pair: readonly number[], isDelayed: boolean, startMs: number, stopMs: number): void {
    const { types, tofEdgesMm } = this.layout
    const { values, fields } = rows
    const { columns, holdsWindow } = detectionColumns(rows)
    const [tofColumn, edges] = [fields.indexOf('tofIdx'), tofEdgesMm?.[pair[0]][pair[1]]]
    const events = values.length / fields.length
    for (let event = 0, at = 0; event < events; event++, at += fields.length) {
      for (let end = 0; end < 2; end++) {
        const { firstCrystal, modules, elements, windows } = types[pair[end]]
        const own = Math.floor(values[at + columns[end]] / (holdsWindow ? windows : 1))
        this.crystals[2 * this.count + end] = own < modules * elements ? firstCrystal + own : NO_CRYSTAL
      }
      if (edges) this.tofMm![this.count] = -(edges[values[at + tofColumn]] + edges[values[at + tofColumn] + 1]) / 2
      this.delayed[this.count] = Number(isDelayed)
      this.timeMs[this.count] = startMs + ((event + 0.5) / events) * (stopMs - startMs)
      if (++this.count === BATCH_EVENTS) this.flush()
    }
  }

  flush(): void {
    const { count, crystals, delayed, timeMs, tofMm } = this
    this.visit({ count, crystals, delayed, timeMs, tofMm })
    this.count = 0
  }
}

/** Notes what the other kinds of block say that the image does not take into account. */
class Unmodelled {
  private readonly firstPlaces = new Map<string, string>()
  readonly notes = new Set<string>()

  add(tag: string, block: unknown): void {
    const mover = /^(bed|gantry)movement/i.exec(tag)?.[1].toLowerCase()
    if (/^deadtime/i.test(tag))
      this.notes.add('records dead time, which is not corrected, so the values are low by that share')
    if (!mover) return
    const matrices = listOf(field(block, 'transform|transforms')).map((transform) =>
      numbersOf(field(transform, 'matrix')),
    )
    const place = matrices.map((matrix) => Array.from(matrix, (entry) => Math.round(100 * entry))).join()
    if (!this.firstPlaces.has(mover)) this.firstPlaces.set(mover, place)
    if (this.firstPlaces.get(mover) !== place)
      this.notes.add(`says that the ${mover} moves during the scan. That is not modelled, so the image is smeared`)
  }
}

/** Passes the events of all blocks up to the first damage. The cursor stands at the start of the stream. */
export async function streamBlocks(
  path: string,
  cursor: Cursor,
  decoder: Decoder,
  layout: EventLayout,
  visit: (batch: EventBatch) => void,
): Promise<StreamReport> {
  const [batcher, unmodelled] = [new Batcher(layout, visit), new Unmodelled()]
  const warnings: string[] = []
  let [firstMs, lastMs] = [Infinity, -Infinity]

  function addEvents(block: unknown): void {
    const startMs = numberAt(field(block, 'timeInterval') ?? block, 'start')
    const stopMs = Math.max(startMs, numberAt(block, 'timeInterval.stop') || startMs + layout.blockMs)
    if (!(stopMs >= 0)) throw new Malformed('its blocks have no times')
    ;[firstMs, lastMs] = [Math.min(firstMs, startMs), Math.max(lastMs, stopMs)]
    for (const name of ['promptEvents', 'delayedEvents']) {
      const lists = withoutRepeats(field(block, name), layout.types.length)
      if (lists instanceof Rows && layout.types.length > 1)
        throw new Malformed('it does not sort its events by type of module')
      for (const first of layout.types.keys()) {
        for (const second of layout.types.keys()) {
          const rows = ofTypes(lists, first, second)
          if (rows instanceof Rows) batcher.add(rows, [first, second], name === 'delayedEvents', startMs, stopMs)
        }
      }
    }
  }

  try {
    for (let left: number; (left = await cursor.decode(() => cursor.unsigned())) > 0;) {
      for (; left > 0; left--) {
        const item = await cursor.decode(decoder.read)
        const block = field(item, 'value') ?? item
        if (field(block, 'promptEvents')) addEvents(block)
        else unmodelled.add(String(field(item, 'tag')), block)
      }
    }
  } catch (error) {
    if (!(error instanceof Malformed)) throw error
    warnings.push(`${path} is damaged at byte ${formatCount(cursor.position)}: ${error.message}. The rest is left out.`)
  }
  batcher.flush()
  warnings.push(...[...unmodelled.notes].map((note) => `${path} ${note}.`))
  return { warnings, durationSeconds: lastMs > firstMs ? (lastMs - firstMs) / 1000 : undefined }
}

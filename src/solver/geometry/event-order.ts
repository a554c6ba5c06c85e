import type { RecordLayout } from './event-record.js'

/** Writes the six coordinates of the event whose record begins at `at`. */
export function copyEnds(
  records: Float32Array,
  at: number,
  crystals: Float32Array | null,
  out: Float32Array,
  outAt: number,
): void {
  const source = crystals ?? records
  const start = crystals ? 3 * records[at] : at
  const end = crystals ? 3 * records[at + 1] : at + 3
  for (let axis = 0; axis < 3; axis++) {
    out[outAt + axis] = source[start + axis]
    out[outAt + 3 + axis] = source[end + axis]
  }
}

const ANGLES = 32
const OFFSETS = 128
const HEIGHTS = 32
const CELL_MM = 8

/**
 * Sorts events by transaxial angle, then by distance from the axis, then by z. Lines that follow each other then share
 * cached columns, and every n-th event makes an even sample of the list.
 */
export function sortRecords(
  source: Float32Array,
  target: Float32Array,
  record: RecordLayout,
  crystals: Float32Array | null,
): void {
  const count = source.length / record.length
  const keys = new Int32Array(count)
  const starts = new Int32Array(ANGLES * OFFSETS * HEIGHTS + 1)
  const ends = new Float32Array(6)
  for (let event = 0; event < count; event++) {
    copyEnds(source, event * record.length, crystals, ends, 0)
    const sign = ends[4] < ends[1] ? -1 : 1
    const dx = sign * (ends[3] - ends[0])
    const dy = sign * (ends[4] - ends[1])
    // This rises with the angle, and needs no arc tangent.
    const angle = Math.min(ANGLES - 1, (ANGLES / 2) * (1 - dx / (Math.abs(dx) + dy))) | 0
    const offset = Math.floor((ends[0] * dy - ends[1] * dx) / (CELL_MM * Math.sqrt(dx * dx + dy * dy))) & (OFFSETS - 1)
    const height = Math.floor((ends[2] + ends[5]) / (4 * CELL_MM)) & (HEIGHTS - 1)
    keys[event] = (angle * OFFSETS + offset) * HEIGHTS + height
    starts[keys[event] + 1]++
  }
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1]
  for (let event = 0; event < count; event++) {
    const at = starts[keys[event]]++ * record.length
    for (let field = 0; field < record.length; field++) target[at + field] = source[event * record.length + field]
  }
}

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
  const start = crystals ? 3 * (records[at] | 0) : at
  const end = crystals ? 3 * (records[at + 1] | 0) : at + 3
  out[outAt] = source[start]
  out[outAt + 1] = source[start + 1]
  out[outAt + 2] = source[start + 2]
  out[outAt + 3] = source[end]
  out[outAt + 4] = source[end + 1]
  out[outAt + 5] = source[end + 2]
}

const ANGLES = 32
const OFFSETS = 128
const HEIGHTS = 32
const CELL_MM = 8

/** Rises from 0 to 1 with the angle of a direction whose dy is not negative, and needs no arc tangent. */
const turnOf = (dx: number, dy: number): number => (1 - dx / (Math.abs(dx) + dy)) / 2

/** By transaxial angle, then by distance from the axis, then by z. */
function lineKey(ends: Float32Array): number {
  const sign = ends[4] < ends[1] ? -1 : 1
  const dx = sign * (ends[3] - ends[0])
  const dy = sign * (ends[4] - ends[1])
  const angle = Math.min(ANGLES - 1, ANGLES * turnOf(dx, dy)) | 0
  const offset = Math.floor((ends[0] * dy - ends[1] * dx) / (CELL_MM * Math.sqrt(dx * dx + dy * dy))) & (OFFSETS - 1)
  const height = Math.floor((ends[2] + ends[5]) / (4 * CELL_MM)) & (HEIGHTS - 1)
  return (angle * OFFSETS + offset) * HEIGHTS + height
}

const CUBES = 32
const CUBE_MM = 32
const SECTORS = 4

/** By the cube in which the time of flight puts the decay, and by a sector of angles. */
function placeKey(ends: Float32Array, tofMm: number): number {
  const dx = ends[3] - ends[0]
  const dy = ends[4] - ends[1]
  const dz = ends[5] - ends[2]
  const share = 0.5 - tofMm / Math.sqrt(dx * dx + dy * dy + dz * dz)
  const x = Math.floor((ends[0] + share * dx) / CUBE_MM + CUBES / 2) & (CUBES - 1)
  const y = Math.floor((ends[1] + share * dy) / CUBE_MM + CUBES / 2) & (CUBES - 1)
  const z = Math.floor((ends[2] + share * dz) / CUBE_MM + CUBES / 2) & (CUBES - 1)
  const sector = Math.min(SECTORS - 1, SECTORS * turnOf(dy < 0 ? -dx : dx, Math.abs(dy))) | 0
  return ((y * CUBES + x) * CUBES + z) * SECTORS + sector
}

const KEYS = Math.max(ANGLES * OFFSETS * HEIGHTS, CUBES ** 3 * SECTORS)
/** With fewer TOF events than these, the cubes hold too few to give each subset its share of every direction. */
const LEAST_EVENTS_BY_PLACE = 2 ** 19

/**
 * Sorts events so that those which follow each other share cached voxels, and every n-th event makes an even sample of
 * the list. An event with TOF touches only a short part of its LOR, so many such events are sorted by where that lies.
 */
export function sortRecords(
  source: Float32Array,
  target: Float32Array,
  { length, tof }: RecordLayout,
  crystals: Float32Array | null,
): void {
  const count = source.length / length
  const isByPlace = tof >= 0 && count >= LEAST_EVENTS_BY_PLACE
  const keys = new Int32Array(count)
  const starts = new Int32Array(KEYS + 1)
  const ends = new Float32Array(6)
  for (let event = 0; event < count; event++) {
    copyEnds(source, event * length, crystals, ends, 0)
    keys[event] = isByPlace ? placeKey(ends, source[event * length + tof]) : lineKey(ends)
  }
  for (let event = 0; event < count; event++) starts[keys[event] + 1]++
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1]
  for (let event = 0; event < count; event++) {
    const at = starts[keys[event]]++ * length
    for (let field = 0; field < length; field++) target[at + field] = source[event * length + field]
  }
}

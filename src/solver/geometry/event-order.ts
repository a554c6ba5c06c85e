import { copyEnds, crystalPlaces } from './event-ends.js'
import type { RecordLayout } from './event-record.js'

const ANGLES = 32
const OFFSETS = 128
const HEIGHTS = 32
const CELL_MM = 8

/** Rises from 0 to 1 with the angle of a direction whose dy is not negative, and needs no arc tangent. */
const turnOf = (dx: number, dy: number): number => (1 - dx / (Math.abs(dx) + dy)) / 2

/** By transaxial angle, then by distance from the axis, then by z. */
function lineKey(ends: Float32Array, at: number): number {
  const sign = ends[at + 4] < ends[at + 1] ? -1 : 1
  const dx = sign * (ends[at + 3] - ends[at])
  const dy = sign * (ends[at + 4] - ends[at + 1])
  const angle = Math.min(ANGLES - 1, ANGLES * turnOf(dx, dy)) | 0
  const offset =
    Math.floor((ends[at] * dy - ends[at + 1] * dx) / (CELL_MM * Math.sqrt(dx * dx + dy * dy))) & (OFFSETS - 1)
  const height = Math.floor((ends[at + 2] + ends[at + 5]) / (4 * CELL_MM)) & (HEIGHTS - 1)
  return (angle * OFFSETS + offset) * HEIGHTS + height
}

const CUBES = 32
const CUBE_MM = 32
const SECTORS = 4

/** By the cube in which the time of flight puts the decay, and by a sector of angles. */
function placeKey(ends: Float32Array, at: number, tofMm: number): number {
  const dx = ends[at + 3] - ends[at]
  const dy = ends[at + 4] - ends[at + 1]
  const dz = ends[at + 5] - ends[at + 2]
  const share = 0.5 - tofMm / Math.sqrt(dx * dx + dy * dy + dz * dz)
  const x = Math.floor((ends[at] + share * dx) / CUBE_MM + CUBES / 2) & (CUBES - 1)
  const y = Math.floor((ends[at + 1] + share * dy) / CUBE_MM + CUBES / 2) & (CUBES - 1)
  const z = Math.floor((ends[at + 2] + share * dz) / CUBE_MM + CUBES / 2) & (CUBES - 1)
  const sector = Math.min(SECTORS - 1, SECTORS * turnOf(dy < 0 ? -dx : dx, Math.abs(dy))) | 0
  return ((y * CUBES + x) * CUBES + z) * SECTORS + sector
}

const KEYS = Math.max(ANGLES * OFFSETS * HEIGHTS, CUBES ** 3 * SECTORS)
/** With fewer TOF events than these, the cubes hold too few to give each subset its share of every direction. */
const LEAST_EVENTS_BY_PLACE = 2 ** 19
const KEYED_AT_ONCE = 256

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
  const [places, ends] = [crystalPlaces(crystals), new Float32Array(6 * KEYED_AT_ONCE)]
  function findKeys(first: number, events: number): void {
    copyEnds(places, source, first * length, ends, 0, events, length)
    for (let event = first, at = 0; at < 6 * events; event++, at += 6)
      keys[event] = isByPlace ? placeKey(ends, at, source[event * length + tof]) : lineKey(ends, at)
  }
  for (let first = 0; first < count; first += KEYED_AT_ONCE) findKeys(first, Math.min(KEYED_AT_ONCE, count - first))
  for (let event = 0; event < count; event++) starts[keys[event] + 1]++
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1]
  for (let event = 0; event < count; event++) {
    const at = starts[keys[event]]++ * length
    for (let field = 0; field < length; field++) target[at + field] = source[event * length + field]
  }
}

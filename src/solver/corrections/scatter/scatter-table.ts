// Scatter as a smooth function of the LOR and the time of flight. Its unit is that of the image's line integral, so
// that a LOR's scattered counts are its value times the LOR's detection efficiency, without attenuation.
import { FWHM_PER_SIGMA } from '../../geometry/gaussian-filter.js'
import type { ListTof } from '../../projectors/list-operator.js'
import { cellCount, centreOf, LorLocator, placeOn, type CellAxis, type LorCells } from './lor-cells.js'

export interface TableShape {
  readonly cells: LorCells
  /** The TOF position. Without TOF it has one cell, which holds all. */
  readonly time: CellAxis
}

export interface ScatterTable extends TableShape {
  /** By cell · times + time. With TOF, the values are for each mm of TOF position. */
  readonly values: Float32Array
}

/** The share of each neighbour that a cell takes in one blur. */
const SPREAD = 0.25
const [LEAST_GAIN, MOST_GAIN] = [0.5, 2]
/** With more rises than these, a scanner counts as long. */
const SHORT_RISES = 3

export const WHOLE_WINDOW: CellAxis = { count: 1, widthMm: 1 }

/** For each rise, how many heights at either end no LOR of the scanner comes near. They are not simulated. */
export function unusedHeights({ surface, height, rise }: LorCells): Int32Array {
  return Int32Array.from({ length: rise.count }, (_, cell) => {
    const leastRiseMm = Math.max(0, Math.abs(centreOf(rise, cell)) - rise.widthMm / 2)
    const highestMm = Math.max(0, surface.lengthMm - leastRiseMm) / 2
    return Math.max(0, Math.floor(placeOn(height, -highestMm) - 1))
  })
}

function fillUnusedHeights({ cells, time, values }: ScatterTable): void {
  const { height, rise } = cells
  const stride = rise.count * time.count
  for (const [cell, unused] of unusedHeights(cells).entries()) {
    for (let first = cell * time.count; first < values.length; first += height.count * stride) {
      const [low, high] = [first + unused * stride, first + (height.count - 1 - unused) * stride]
      for (let step = 1; step <= unused; step++) {
        values.copyWithin(low - step * stride, low, low + time.count)
        values.copyWithin(high + step * stride, high, high + time.count)
      }
    }
  }
}

/** One angle's values as those of the same LORs run the other way, which is that angle plus 180°. */
function turned({ cells, time }: TableShape, values: Float32Array): Float32Array {
  const result = new Float32Array(values.length)
  const { offset, height, rise } = cells
  const run = rise.count * time.count
  for (let across = 0, at = 0; across < offset.count; across++) {
    for (let level = 0; level < height.count; level++) {
      const last = ((offset.count - 1 - across) * height.count + level + 1) * run - 1
      for (let place = 0; place < run; place++) result[at++] = values[last - place]
    }
  }
  return result
}

/** The values with one more angle before the first and one after the last. */
function withWrappedAngles(shape: TableShape, values: Float32Array): Float32Array {
  const length = values.length / shape.cells.angles
  const wrapped = new Float32Array(values.length + 2 * length)
  wrapped.set(turned(shape, values.subarray(values.length - length)))
  wrapped.set(values, length)
  wrapped.set(turned(shape, values.subarray(0, length)), length + values.length)
  return wrapped
}

/** Gives each cell the share `spread` of each neighbour along the fastest axis, in place. */
function blurRows(values: Float32Array, count: number, spread: number): void {
  for (let first = 0; first < values.length; first += count) {
    let before = values[first]
    for (let at = first, last = first + count - 1; at <= last; at++) {
      const value = values[at]
      values[at] = value + spread * (before + values[at < last ? at + 1 : at] - 2 * value)
      before = value
    }
  }
}

/** The same along any axis. */
function blurAxis(values: Float32Array, count: number, stride: number, spread: number): void {
  if (count === 1) return
  if (stride === 1) return blurRows(values, count, spread)
  const before = new Float32Array(stride)
  for (let block = 0; block < values.length; block += count * stride) {
    for (let at = 0; at < stride; at++) before[at] = values[block + at]
    for (let cell = 0, first = block; cell < count; cell++, first += stride) {
      const next = cell + 1 < count ? stride : 0
      for (let at = 0; at < stride; at++) {
        const value = values[first + at]
        values[first + at] = value + spread * (before[at] + values[first + at + next] - 2 * value)
        before[at] = value
      }
    }
  }
}

/** A copy that is blurred over the angles and the offsets. */
function blurredAcross(shape: TableShape, values: Float32Array, rounds: number): Float32Array {
  const { angles, offset } = shape.cells
  const length = values.length / angles
  const wrapped = withWrappedAngles(shape, values)
  blurAxis(wrapped, angles + 2, length, SPREAD)
  const blurred = wrapped.subarray(length, length + values.length)
  for (let round = 0; round < rounds; round++) blurAxis(blurred, offset.count, length / offset.count, SPREAD)
  return blurred
}

/** The sums by angle and offset, and by height and rise. */
function profilesOf({ cells, time }: TableShape, values: Float32Array): { across: Float32Array; along: Float64Array } {
  const across = new Float32Array(cells.angles * cells.offset.count)
  const along = new Float64Array(cells.height.count * cells.rise.count)
  for (let ray = 0, at = 0; ray < across.length; ray++) {
    for (let place = 0; place < along.length; place++) {
      let sum = 0
      for (let step = 0; step < time.count; step++) sum += values[at++]
      across[ray] += sum
      along[place] += sum
    }
  }
  return { across, along }
}

/** A cell's place in an array by offset and rise. */
const offsetAndRiseOf = ({ offset, height, rise }: LorCells, cell: number): number =>
  (Math.floor(cell / rise.count / height.count) % offset.count) * rise.count + (cell % rise.count)

/** The sums by offset and rise. */
function byOffsetAndRise({ cells, time }: TableShape, values: Float32Array): Float32Array {
  const sums = new Float32Array(cells.offset.count * cells.rise.count)
  for (let cell = 0, at = 0; at < values.length; cell++) {
    const place = offsetAndRiseOf(cells, cell)
    for (let step = 0; step < time.count; step++) sums[place] += values[at++]
  }
  return sums
}

/** In a long scanner the tails of steep LORs are many times those of direct ones, so each rise needs its own profile back. */
function restoreTails(shape: TableShape, sums: Float32Array, values: Float32Array): void {
  const { cells, time } = shape
  const { offset, rise } = cells
  const after = byOffsetAndRise(shape, values)
  const gains = byOffsetAndRise(shape, sums).map((sum, at) => Math.min(MOST_GAIN, Math.max(0, sum) / after[at] || 0))
  blurAxis(gains, offset.count, rise.count, SPREAD)
  for (let cell = 0, at = 0; at < values.length; cell++) {
    const gain = gains[offsetAndRiseOf(cells, cell)]
    for (let step = 0; step < time.count; step++) values[at++] *= gain
  }
}

/**
 * Turns the simulation's sums into a table, and evens out their noise. Its times are still exact. Blurring would lower
 * the scatter through the patient and raise the tails, so the table's two profiles, which have little noise, are then
 * put back: the axial one as it was, and the transaxial one by taking off what a second blur would add.
 */
export function smoothedTable(shape: TableShape, sums: Float32Array): ScatterTable {
  const { cells, time } = shape
  const { height, rise } = cells
  fillUnusedHeights({ ...shape, values: sums })
  // Without times of flight, a reconstruction amplifies noise along the offsets, so they are blurred twice.
  const rounds = time.count === 1 ? 2 : 1
  const values = blurredAcross(shape, sums, rounds)
  blurAxis(values, height.count, rise.count * time.count, SPREAD)
  blurAxis(values, rise.count, time.count, SPREAD)
  // Sums that hold a change of activity can fall below 0 by chance.
  for (let at = 0; at < values.length; at++) if (values[at] < 0) values[at] = 0

  const [before, after] = [profilesOf(shape, sums), profilesOf(shape, values)]
  const flat = { cells: { ...cells, height: WHOLE_WINDOW, rise: WHOLE_WINDOW }, time: WHOLE_WINDOW }
  const twice = blurredAcross(flat, after.across, rounds)
  const alongGains = before.along.map((sum, place) => Math.max(0, sum) / after.along[place] || 1)
  for (let ray = 0, at = 0; ray < twice.length; ray++) {
    const acrossGain = Math.max(LEAST_GAIN, 2 - twice[ray] / after.across[ray]) || 1
    for (const alongGain of alongGains)
      for (let step = 0; step < time.count; step++) values[at++] *= acrossGain * alongGain
  }
  if (rise.count > SHORT_RISES) restoreTails(shape, sums, values)
  return { cells, time, values }
}

export const tofVarianceMm2 = ({ fwhmMm, widthMm }: ListTof): number =>
  (fwhmMm / FWHM_PER_SIGMA) ** 2 + widthMm ** 2 / 12

/** A copy whose times are as uncertain as the scanner's. */
export function blurredInTime(table: ScatterTable, tof: ListTof | null): ScatterTable {
  if (!tof) return table
  const { count, widthMm } = table.time
  const values = table.values.slice()
  // Sorting into cells and interpolating between them have added a variance of a quarter of a cell squared. If that is
  // more than the scanner's own, the blur is negative and sharpens.
  const variance = tofVarianceMm2(tof) / widthMm ** 2 - 0.25
  const rounds = Math.max(1, Math.ceil(2 * variance))
  for (let round = 0; round < rounds; round++) blurRows(values, count, variance / rounds / 2)
  return { ...table, values: variance < 0 ? values.map((value) => Math.max(0, value)) : values }
}

export function summedOverTime(table: ScatterTable): ScatterTable {
  const { cells, time, values } = table
  if (time.count === 1) return table
  const sums = new Float32Array(cellCount(cells))
  for (let cell = 0, at = 0; cell < sums.length; cell++)
    for (let step = 0; step < time.count; step++) sums[cell] += time.widthMm * values[at++]
  return { cells, time: WHOLE_WINDOW, values: sums }
}

/** Reads a table between its cells' centres, for one LOR after another. */
export class TableReader {
  readonly locator: LorLocator
  private readonly values: Float32Array
  /** The 16 cells around the LOR, as places in `values`, and their weights. */
  private readonly places = new Int32Array(16)
  private readonly weights = new Float64Array(16)
  private corners = 0
  private moves = 0
  private readonly known: Float64Array
  private readonly knownAt: Float64Array

  constructor(private readonly table: ScatterTable) {
    this.locator = new LorLocator(table.cells)
    this.values = withWrappedAngles(table, table.values)
    this.known = new Float64Array(table.time.count)
    this.knownAt = new Float64Array(table.time.count)
  }

  /** Doubles the corners found so far, for the two cells of one more axis between which `place` lies. */
  private split(place: number, count: number): void {
    const { places, weights, corners } = this
    const within = Math.max(0, Math.min(count - 1, place - 0.5))
    const cell = Math.min(Math.max(0, count - 2), Math.floor(within))
    const share = within - cell
    for (let corner = 0; corner < corners; corner++) {
      places[corner] = places[corner] * count + cell
      if (share === 0) continue
      places[corners + corner] = places[corner] + 1
      weights[corners + corner] = weights[corner] * share
      weights[corner] *= 1 - share
    }
    if (share > 0) this.corners *= 2
  }

  /** Goes to the LOR between two points, each given as an array and a place in it. */
  moveTo(starts: ArrayLike<number>, start: number, ends: ArrayLike<number>, end: number): void {
    this.corners = 0
    this.moves++
    if (this.locator.locate(starts, start, ends, end)) this.moveToLocator()
  }

  /** Goes to where the locator's coordinates say. */
  moveToLocator(): void {
    const { locator } = this
    const { angles, offset, height, rise } = this.table.cells
    this.corners = this.weights[0] = 1
    this.places[0] = 0
    this.moves++
    this.split(locator.angle + 1, angles + 2)
    this.split(placeOn(offset, locator.offsetMm), offset.count)
    this.split(placeOn(height, locator.heightMm), height.count)
    this.split(placeOn(rise, locator.riseMm), rise.count)
  }

  /** Each of a LOR's cells of time is worked out when it is first needed. */
  private inTimeCell(cell: number): number {
    const { places, weights, values, known } = this
    if (cell < 0 || cell >= known.length) return 0
    if (this.knownAt[cell] === this.moves) return known[cell]
    let sum = 0
    for (let corner = 0; corner < this.corners; corner++)
      sum += weights[corner] * values[places[corner] * known.length + cell]
    this.knownAt[cell] = this.moves
    return (known[cell] = sum)
  }

  /** The LOR's value at a TOF position, measured from the middle of the LOR as it was given toward its start. */
  at(tofMm: number): number {
    const { time } = this.table
    if (time.count === 1) return this.inTimeCell(0)
    const place = placeOn(time, this.locator.tofMm(tofMm)) - 0.5
    const cell = Math.floor(place)
    const below = this.inTimeCell(cell)
    return below + (place - cell) * (this.inTimeCell(cell + 1) - below)
  }
}

// Joseph's projector for one line at a time. A line's steps are first laid out, four at once, as a table of addresses
// and bilinear weights. The forward and the back projection both read that table.
import { LEAST_MEAN } from './bins'
import {
  columnBytes,
  originXMm,
  originYMm,
  originZMm,
  reachMm,
  sizeX,
  sizeY,
  sizeZ,
  voxelXMm,
  voxelYMm,
  voxelZMm,
} from './frame'
import { mulAdd } from './simd'
import { tofReachMm, tofWeights } from './tof'

/** An event as list-tasks.ts stages it: ten floats. */
const EVENT_BYTES = 40
const END = 12
const TOF = 24
const WEIGHT = 28
const BACKGROUND = 32
const INTEGRAL = 36

/** The table holds groups of four steps: their four addresses, then each step's four weights. */
const GROUP_BYTES = 80

/** The second of a step's two pairs of voxels lies this far from the first. */
let pairBytes: usize = 0
/** The voxels of a pair lie this far apart. They are neighbours in memory unless the line runs along z. */
let nextBytes: usize = 0

function lane(vector: v128, axis: i32): f32 {
  return axis == 0
    ? f32x4.extract_lane(vector, 0)
    : axis == 1
      ? f32x4.extract_lane(vector, 1)
      : f32x4.extract_lane(vector, 2)
}

/** Lays out a line's steps, and returns the end of its table. */
function layOut(event: usize, table: usize, origin: v128, perMm: v128, size: v128): usize {
  const startMm = v128.load(event)
  const changeMm = f32x4.sub(v128.load(event, END), startMm)
  const x = f32x4.extract_lane(startMm, 0)
  const y = f32x4.extract_lane(startMm, 1)
  const dx = f32x4.extract_lane(changeMm, 0)
  const dy = f32x4.extract_lane(changeMm, 1)
  const dz = f32x4.extract_lane(changeMm, 2)
  const flatSquare = dx * dx + dy * dy
  const lengthMm = sqrt(flatSquare + dz * dz)
  if (!(lengthMm > 0)) return table

  // Clip the way from 0 to 1 to the grid, to the circle in use and to the reach of the TOF kernel.
  const start = f32x4.mul(f32x4.sub(startMm, origin), perMm)
  const change = f32x4.mul(changeMm, perMm)
  const perChange = f32x4.div(f32x4.splat(1), f32x4.add(change, f32x4.splat(1e-20)))
  const low = f32x4.mul(f32x4.sub(f32x4.splat(-1), start), perChange)
  const high = f32x4.mul(f32x4.sub(size, start), perChange)
  let enters = f32x4.replace_lane(f32x4.pmin(low, high), 3, 0)
  let leaves = f32x4.replace_lane(f32x4.pmax(low, high), 3, 1)
  const tofCentre: f32 = 0.5 - load<f32>(event, TOF) / lengthMm
  const withTof = tofReachMm > 0
  if (withTof) {
    const reach = <f32>tofReachMm / lengthMm
    enters = f32x4.pmax(enters, f32x4.splat(tofCentre - reach))
    leaves = f32x4.pmin(leaves, f32x4.splat(tofCentre + reach))
  }
  if (flatSquare > 1) {
    const middle = -(x * dx + y * dy) / flatSquare
    const halfSquare = middle * middle - (x * x + y * y - <f32>(reachMm * reachMm)) / flatSquare
    if (halfSquare <= 0) return table
    enters = f32x4.pmax(enters, f32x4.splat(middle - sqrt(halfSquare)))
    leaves = f32x4.pmin(leaves, f32x4.splat(middle + sqrt(halfSquare)))
  }
  enters = f32x4.pmax(enters, f32x4.shuffle(enters, enters, 2, 3, 0, 1))
  leaves = f32x4.pmin(leaves, f32x4.shuffle(leaves, leaves, 2, 3, 0, 1))
  enters = f32x4.pmax(enters, f32x4.shuffle(enters, enters, 1, 0, 3, 2))
  leaves = f32x4.pmin(leaves, f32x4.shuffle(leaves, leaves, 1, 0, 3, 2))
  if (!(f32x4.extract_lane(enters, 0) <= f32x4.extract_lane(leaves, 0))) return table

  const alongZ = abs(dz) > abs(dx) && abs(dz) > abs(dy)
  const major = alongZ ? 2 : abs(f32x4.extract_lane(change, 0)) >= abs(f32x4.extract_lane(change, 1)) ? 0 : 1
  const across = major == 1 ? 0 : 1
  const within = alongZ ? 0 : 2
  const rowBytes = (sizeX + 2) * columnBytes
  const majorBytes = alongZ ? 4 : major == 0 ? columnBytes : rowBytes
  pairBytes = across == 0 ? columnBytes : rowBytes
  nextBytes = alongZ ? columnBytes : 4

  const entry = mulAdd(enters, change, start)
  const exit = mulAdd(leaves, change, start)
  const first = <i32>lane(f32x4.pmax(f32x4.splat(0), f32x4.ceil(f32x4.pmin(entry, exit))), major)
  const last = <i32>lane(f32x4.pmin(f32x4.sub(size, f32x4.splat(1)), f32x4.floor(f32x4.pmax(entry, exit))), major)
  if (last < first) return table

  const stepFraction = lane(perChange, major)
  const firstFraction = (<f32>first - lane(start, major)) * stepFraction
  const position = mulAdd(f32x4.splat(firstFraction), change, start)
  const slope = f32x4.mul(change, f32x4.splat(stepFraction))
  const limit = f32x4.sub(size, f32x4.splat(1e-3))

  const one = f32x4.splat(1)
  const least = f32x4.splat(-1)
  // Adding 1.5·2²³ to a whole number leaves it in the low bits.
  const rounder = f32x4.splat(12582912)
  const acrossStart = f32x4.splat(lane(position, across))
  const acrossSlope = f32x4.splat(lane(slope, across))
  const acrossLimit = f32x4.splat(lane(limit, across))
  const withinStart = f32x4.splat(lane(position, within))
  const withinSlope = f32x4.splat(lane(slope, within))
  const withinLimit = f32x4.splat(lane(limit, within))
  const stepMm = f32x4.splat(lengthMm * stepFraction)
  const tofStartMm = f32x4.splat(lengthMm * (firstFraction - tofCentre))
  const steps = f32x4.splat(<f32>(last - first + 1))
  const acrossStride = i32x4.splat(<i32>pairBytes)
  const withinStride = i32x4.splat(<i32>nextBytes)
  // The rounder's own bits come off here, once.
  const corner = rowBytes + columnBytes + first * majorBytes - 0x4b400000 * <i32>(pairBytes + nextBytes)
  let base = i32x4.add(i32x4.splat(corner), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(majorBytes)))
  const baseStep = i32x4.splat(4 * majorBytes)
  const firstAddress = i32x4.splat(rowBytes + columnBytes)
  let step = f32x4(0, 1, 2, 3)
  const end = table + GROUP_BYTES * (((last - first) >> 2) + 1)
  for (let group = table; group < end; group += GROUP_BYTES) {
    const u = f32x4.pmin(acrossLimit, f32x4.pmax(least, mulAdd(step, acrossSlope, acrossStart)))
    const v = f32x4.pmin(withinLimit, f32x4.pmax(least, mulAdd(step, withinSlope, withinStart)))
    const wholeU = f32x4.floor(u)
    const wholeV = f32x4.floor(v)
    const real = f32x4.lt(step, steps)
    const offset = i32x4.add(
      i32x4.mul(f32x4.add(wholeU, rounder), acrossStride),
      i32x4.mul(f32x4.add(wholeV, rounder), withinStride),
    )
    v128.store(group, v128.bitselect(i32x4.add(base, offset), firstAddress, real))

    let weight = v128.and(f32x4.abs(stepMm), real)
    if (withTof) weight = f32x4.mul(weight, inline.always(tofWeights(mulAdd(step, stepMm, tofStartMm))))
    const far = f32x4.mul(weight, f32x4.sub(u, wholeU))
    const near = f32x4.sub(weight, far)
    const upper = f32x4.sub(v, wholeV)
    const lower = f32x4.sub(one, upper)
    const near0 = f32x4.mul(near, lower)
    const near1 = f32x4.mul(near, upper)
    const far0 = f32x4.mul(far, lower)
    const far1 = f32x4.mul(far, upper)
    const nearLow = f32x4.shuffle(near0, near1, 0, 4, 1, 5)
    const nearHigh = f32x4.shuffle(near0, near1, 2, 6, 3, 7)
    const farLow = f32x4.shuffle(far0, far1, 0, 4, 1, 5)
    const farHigh = f32x4.shuffle(far0, far1, 2, 6, 3, 7)
    v128.store(group, i64x2.shuffle(nearLow, farLow, 0, 2), 16)
    v128.store(group, i64x2.shuffle(nearLow, farLow, 1, 3), 32)
    v128.store(group, i64x2.shuffle(nearHigh, farHigh, 0, 2), 48)
    v128.store(group, i64x2.shuffle(nearHigh, farHigh, 1, 3), 64)
    step = f32x4.add(step, f32x4.splat(4))
    base = i32x4.add(base, baseStep)
  }
  return end
}

function gather(adjacent: bool, at: usize, pair: usize, next: usize): v128 {
  if (adjacent) return v128.load64_lane(at + pair, v128.load64_zero(at), 1)
  const near = v128.load32_lane(at + next, v128.load32_zero(at), 1)
  return v128.load32_lane(at + pair + next, v128.load32_lane(at + pair, near, 2), 3)
}

function weighted(adjacent: bool, image: usize, group: usize, step: i32, pair: usize, next: usize): v128 {
  const voxels = inline.always(gather(adjacent, image + load<usize>(group + 4 * step), pair, next))
  return f32x4.mul(voxels, v128.load(group + 16 * step, 16))
}

function integrate(adjacent: bool, image: usize, table: usize, end: usize): f32 {
  const pair = pairBytes
  const next = nextBytes
  let sums = f32x4.splat(0)
  for (let group = table; group < end; group += GROUP_BYTES) {
    const early = f32x4.add(
      inline.always(weighted(adjacent, image, group, 0, pair, next)),
      inline.always(weighted(adjacent, image, group, 1, pair, next)),
    )
    const late = f32x4.add(
      inline.always(weighted(adjacent, image, group, 2, pair, next)),
      inline.always(weighted(adjacent, image, group, 3, pair, next)),
    )
    sums = f32x4.add(sums, f32x4.add(early, late))
  }
  sums = f32x4.add(sums, f32x4.shuffle(sums, sums, 2, 3, 0, 1))
  return f32x4.extract_lane(sums, 0) + f32x4.extract_lane(sums, 1)
}

function scatter(adjacent: bool, image: usize, value: v128, group: usize, step: i32, pair: usize, next: usize): void {
  const at = image + load<usize>(group + 4 * step)
  const voxels = mulAdd(value, v128.load(group + 16 * step, 16), inline.always(gather(adjacent, at, pair, next)))
  if (adjacent) {
    v128.store64_lane(at, voxels, 0)
    v128.store64_lane(at + pair, voxels, 1)
    return
  }
  v128.store32_lane(at, voxels, 0)
  v128.store32_lane(at + next, voxels, 1)
  v128.store32_lane(at + pair, voxels, 2)
  v128.store32_lane(at + pair + next, voxels, 3)
}

function spread(adjacent: bool, image: usize, value: f32, table: usize, end: usize): void {
  const pair = pairBytes
  const next = nextBytes
  const values = f32x4.splat(value)
  for (let group = table; group < end; group += GROUP_BYTES) {
    inline.always(scatter(adjacent, image, values, group, 0, pair, next))
    inline.always(scatter(adjacent, image, values, group, 1, pair, next))
    inline.always(scatter(adjacent, image, values, group, 2, pair, next))
    inline.always(scatter(adjacent, image, values, group, 3, pair, next))
  }
}

/**
 * With an image, writes each event's line integral t. With an accumulator, adds each event's weight along its line;
 * with both, its weight/(t + background). `table` has room for 20 floats for every four voxels of the longest axis.
 */
export function traceEvents(events: usize, count: i32, table: usize, image: usize, accumulator: usize): void {
  const origin = f32x4(<f32>originXMm, <f32>originYMm, <f32>originZMm, 0)
  const perMm = f32x4(<f32>(1 / voxelXMm), <f32>(1 / voxelYMm), <f32>(1 / voxelZMm), 0)
  const size = f32x4(<f32>sizeX, <f32>sizeY, <f32>sizeZ, 1)
  for (let event = events; event < events + EVENT_BYTES * count; event += EVENT_BYTES) {
    const end = layOut(event, table, origin, perMm, size)
    const adjacent = nextBytes == 4
    let value = load<f32>(event, WEIGHT)
    if (image) {
      const integral = adjacent
        ? inline.always(integrate(true, image, table, end))
        : inline.always(integrate(false, image, table, end))
      store<f32>(event, integral, INTEGRAL)
      const mean = integral + load<f32>(event, BACKGROUND)
      value = mean > LEAST_MEAN ? value / mean : 0
    }
    if (!accumulator) continue
    if (adjacent) inline.always(spread(true, accumulator, value, table, end))
    else inline.always(spread(false, accumulator, value, table, end))
  }
}

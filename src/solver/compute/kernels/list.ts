// Joseph's projector for one line at a time. A line's steps are first laid out, four at once, as a table of addresses
// and bilinear weights. The forward and the back projection both read that table.
import { LEAST_MEAN } from './bins'
import {
  ACROSS_BYTES,
  ACROSS_LIMIT,
  ACROSS_SLOPE,
  ACROSS_START,
  BACKGROUND,
  CORNER,
  EVENT_BYTES,
  INTEGRAL,
  MAJOR_BYTES,
  PLAN_BYTES,
  planLines,
  STEP_MM,
  STEPS,
  TOF_START_MM,
  WEIGHT,
  WITHIN_BYTES,
  WITHIN_LIMIT,
  WITHIN_SLOPE,
  WITHIN_START,
} from './list-lines'
import { mulAdd } from './simd'
import { tofReachMm, tofWeights } from './tof'

/** The table holds groups of four steps: their four addresses, then each step's four weights. */
const GROUP_BYTES = 80

// Vectors that are read, since the runtime would rebuild constant ones in every turn of a loop.
let least = f32x4.splat(0)
let four = f32x4.splat(0)
/** Adding 1.5·2²³ to a whole number leaves it in the low bits. */
let rounder = f32x4.splat(0)
/** Of the line in hand: the end of its steps, and the bytes from one group of them to the next. */
let endStep = f32x4.splat(0)
let groupBytes = i32x4.splat(0)

/** Lays out `count` steps of a line from its step `from` on, and returns the end of its table. `line` is its lane of the plan. */
function layOut(line: usize, from: i32, count: i32, table: usize): usize {
  const acrossStart = v128.load32_splat(line, ACROSS_START)
  const acrossSlope = v128.load32_splat(line, ACROSS_SLOPE)
  const acrossLimit = v128.load32_splat(line, ACROSS_LIMIT)
  const acrossStride = v128.load32_splat(line, ACROSS_BYTES)
  const withinStart = v128.load32_splat(line, WITHIN_START)
  const withinSlope = v128.load32_splat(line, WITHIN_SLOPE)
  const withinLimit = v128.load32_splat(line, WITHIN_LIMIT)
  const withinStride = v128.load32_splat(line, WITHIN_BYTES)
  const majorStride = v128.load32_splat(line, MAJOR_BYTES)
  const stepMm = v128.load32_splat(line, STEP_MM)
  const tofStartMm = v128.load32_splat(line, TOF_START_MM)
  const corner = v128.load32_splat(line, CORNER)
  const firstSteps = i32x4.add(i32x4(0, 1, 2, 3), i32x4.splat(from))
  // The rounder's own bits come off here, once.
  let base = i32x4.sub(i32x4.mul(firstSteps, majorStride), i32x4.mul(rounder, i32x4.add(acrossStride, withinStride)))
  let step = f32x4.convert_i32x4_s(firstSteps)
  endStep = f32x4.splat(<f32>(from + count))
  groupBytes = i32x4.shl(majorStride, 2)
  const withTof = tofReachMm > 0
  const end = table + GROUP_BYTES * ((count + 3) >> 2)
  for (let group = table; group < end; group += GROUP_BYTES) {
    const u = f32x4.pmin(acrossLimit, f32x4.pmax(least, mulAdd(step, acrossSlope, acrossStart)))
    const v = f32x4.pmin(withinLimit, f32x4.pmax(least, mulAdd(step, withinSlope, withinStart)))
    const wholeU = f32x4.floor(u)
    const wholeV = f32x4.floor(v)
    const real = f32x4.lt(step, endStep)
    const offset = i32x4.add(
      i32x4.mul(f32x4.add(wholeU, rounder), acrossStride),
      i32x4.mul(f32x4.add(wholeV, rounder), withinStride),
    )
    v128.store(group, i32x4.add(corner, v128.and(i32x4.add(base, offset), real)))

    let weight = v128.and(stepMm, real)
    if (withTof) weight = f32x4.mul(weight, inline.always(tofWeights(mulAdd(step, stepMm, tofStartMm))))
    const far = f32x4.mul(weight, f32x4.sub(u, wholeU))
    const near = f32x4.sub(weight, far)
    const upper = f32x4.sub(v, wholeV)
    const near1 = f32x4.mul(near, upper)
    const near0 = f32x4.sub(near, near1)
    const far1 = f32x4.mul(far, upper)
    const far0 = f32x4.sub(far, far1)
    const nearLow = f32x4.shuffle(near0, near1, 0, 4, 1, 5)
    const nearHigh = f32x4.shuffle(near0, near1, 2, 6, 3, 7)
    const farLow = f32x4.shuffle(far0, far1, 0, 4, 1, 5)
    const farHigh = f32x4.shuffle(far0, far1, 2, 6, 3, 7)
    v128.store(group, i64x2.shuffle(nearLow, farLow, 0, 2), 16)
    v128.store(group, i64x2.shuffle(nearLow, farLow, 1, 3), 32)
    v128.store(group, i64x2.shuffle(nearHigh, farHigh, 0, 2), 48)
    v128.store(group, i64x2.shuffle(nearHigh, farHigh, 1, 3), 64)
    step = f32x4.add(step, four)
    base = i32x4.add(base, groupBytes)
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

function integrate(adjacent: bool, image: usize, table: usize, end: usize, pair: usize, next: usize): f32 {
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

function spread(adjacent: bool, image: usize, value: f32, table: usize, end: usize, pair: usize, next: usize): void {
  const values = f32x4.splat(value)
  for (let group = table; group < end; group += GROUP_BYTES) {
    inline.always(scatter(adjacent, image, values, group, 0, pair, next))
    inline.always(scatter(adjacent, image, values, group, 1, pair, next))
    inline.always(scatter(adjacent, image, values, group, 2, pair, next))
    inline.always(scatter(adjacent, image, values, group, 3, pair, next))
  }
}

/** The voxels of a pair are neighbours in memory unless the line runs along z. */
function traceLine(
  event: usize,
  line: usize,
  from: i32,
  count: i32,
  table: usize,
  image: usize,
  accumulator: usize,
): void {
  const end = layOut(line, from, count, table)
  const pair = load<usize>(line, ACROSS_BYTES)
  const next = load<usize>(line, WITHIN_BYTES)
  let value = load<f32>(event, WEIGHT)
  if (image) {
    const integral =
      next == 4
        ? inline.always(integrate(true, image, table, end, pair, 4))
        : inline.always(integrate(false, image, table, end, pair, next))
    store<f32>(event, integral, INTEGRAL)
    const mean = integral + load<f32>(event, BACKGROUND)
    value = mean > LEAST_MEAN ? value / mean : 0
  }
  if (!accumulator) return
  if (next == 4) inline.always(spread(true, accumulator, value, table, end, pair, 4))
  else inline.always(spread(false, accumulator, value, table, end, pair, next))
}

/**
 * With an image, writes each event's line integral t. With an accumulator, adds each event's weight along its line;
 * with both, its weight/(t + background). If `isProbe`, t tells only whether the integral is above 0. `events` has room
 * for a multiple of four, and `scratch` for 52 floats and 20 more for every four voxels of the longest axis.
 */
export function traceEvents(
  events: usize,
  count: i32,
  scratch: usize,
  image: usize,
  accumulator: usize,
  isProbe: bool,
): void {
  const table = scratch + PLAN_BYTES
  least = f32x4.splat(-1)
  four = f32x4.splat(4)
  rounder = f32x4.splat(12582912)
  for (let index = 0, event = events; index < count; index++, event += EVENT_BYTES) {
    if ((index & 3) == 0) planLines(event, scratch)
    const line = scratch + 4 * (index & 3)
    const steps = load<i32>(line, STEPS)
    if (isProbe && steps > 4) {
      traceLine(event, line, (steps - 4) >> 1, 4, table, image, 0)
      if (load<f32>(event, INTEGRAL) > 0) continue
    }
    if (steps > 0) traceLine(event, line, 0, steps, table, image, accumulator)
    else if (image) store<f32>(event, 0, INTEGRAL)
  }
}

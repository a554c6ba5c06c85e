// Where the LORs of a list cross the grid, worked out for four events at once. Each lane of a vector is one event.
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
import { tofReachMm } from './tof'

/** An event as list-tasks.ts stages it: x, y and z of its start and of its end, its TOF position, and these. */
export const EVENT_BYTES = 40
export const WEIGHT = 28
export const BACKGROUND = 32
export const INTEGRAL = 36

// What `planLines` writes, a vector each. A line steps along its major axis, and each step lies between two pairs of
// voxels. The pairs lie apart along the axis "across", and the voxels of a pair along the axis "within".
export const STEPS = 0
/** The first step's address, where the other two coordinates are 0. */
export const CORNER = 16
export const MAJOR_BYTES = 32
export const ACROSS_BYTES = 48
export const WITHIN_BYTES = 64
/** In voxels: the place of the first step, its change with each step, and the most that it may be. */
export const ACROSS_START = 80
export const ACROSS_SLOPE = 96
export const ACROSS_LIMIT = 112
export const WITHIN_START = 128
export const WITHIN_SLOPE = 144
export const WITHIN_LIMIT = 160
export const STEP_MM = 176
/** How far the first step lies beyond the centre of the TOF kernel, in the direction of the steps. */
export const TOF_START_MM = 192
export const PLAN_BYTES = 208

function splat(value: f64): v128 {
  return f32x4.splat(<f32>value)
}

/** One float of each of four events. */
function fieldOf(events: usize, field: usize): v128 {
  let values = v128.load32_zero(events + field)
  values = v128.load32_lane(events + field + EVENT_BYTES, values, 1)
  values = v128.load32_lane(events + field + 2 * EVENT_BYTES, values, 2)
  return v128.load32_lane(events + field + 3 * EVENT_BYTES, values, 3)
}

/** The value of each line's major axis. */
function ofMajor(alongX: v128, alongZ: v128, x: v128, y: v128, z: v128): v128 {
  return v128.bitselect(z, v128.bitselect(x, y, alongX), alongZ)
}

export function planLines(events: usize, plan: usize): void {
  const zero = f32x4.splat(0)
  const one = f32x4.splat(1)
  const xMm = inline.always(fieldOf(events, 0))
  const yMm = inline.always(fieldOf(events, 4))
  const zMm = inline.always(fieldOf(events, 8))
  const dxMm = f32x4.sub(inline.always(fieldOf(events, 12)), xMm)
  const dyMm = f32x4.sub(inline.always(fieldOf(events, 16)), yMm)
  const dzMm = f32x4.sub(inline.always(fieldOf(events, 20)), zMm)
  const flatSquare = mulAdd(dxMm, dxMm, f32x4.mul(dyMm, dyMm))
  const lengthMm = f32x4.sqrt(mulAdd(dzMm, dzMm, flatSquare))

  // From here on, places are in voxels, and a place along a line is its share of the way from start to end.
  const perX = splat(1 / voxelXMm)
  const perY = splat(1 / voxelYMm)
  const perZ = splat(1 / voxelZMm)
  const x = f32x4.mul(f32x4.sub(xMm, splat(originXMm)), perX)
  const y = f32x4.mul(f32x4.sub(yMm, splat(originYMm)), perY)
  const z = f32x4.mul(f32x4.sub(zMm, splat(originZMm)), perZ)
  const dx = f32x4.mul(dxMm, perX)
  const dy = f32x4.mul(dyMm, perY)
  const dz = f32x4.mul(dzMm, perZ)
  const tiny = f32x4.splat(1e-20)
  const perDx = f32x4.div(one, f32x4.add(dx, tiny))
  const perDy = f32x4.div(one, f32x4.add(dy, tiny))
  const perDz = f32x4.div(one, f32x4.add(dz, tiny))
  const endX = splat(sizeX)
  const endY = splat(sizeY)
  const endZ = splat(sizeZ)

  // Clip the way to the grid, to the reach of the TOF kernel and to the circle in use.
  const before = f32x4.splat(-1)
  const lowX = f32x4.mul(f32x4.sub(before, x), perDx)
  const lowY = f32x4.mul(f32x4.sub(before, y), perDy)
  const lowZ = f32x4.mul(f32x4.sub(before, z), perDz)
  const highX = f32x4.mul(f32x4.sub(endX, x), perDx)
  const highY = f32x4.mul(f32x4.sub(endY, y), perDy)
  const highZ = f32x4.mul(f32x4.sub(endZ, z), perDz)
  let enters = f32x4.pmax(
    f32x4.pmax(f32x4.pmin(lowX, highX), f32x4.pmin(lowY, highY)),
    f32x4.pmax(f32x4.pmin(lowZ, highZ), zero),
  )
  let leaves = f32x4.pmin(
    f32x4.pmin(f32x4.pmax(lowX, highX), f32x4.pmax(lowY, highY)),
    f32x4.pmin(f32x4.pmax(lowZ, highZ), one),
  )
  const tofCentre = f32x4.sub(f32x4.splat(0.5), f32x4.div(inline.always(fieldOf(events, 24)), lengthMm))
  if (tofReachMm > 0) {
    const reach = f32x4.div(splat(tofReachMm), lengthMm)
    enters = f32x4.pmax(enters, f32x4.sub(tofCentre, reach))
    leaves = f32x4.pmin(leaves, f32x4.add(tofCentre, reach))
  }
  const middle = f32x4.neg(f32x4.div(mulAdd(xMm, dxMm, f32x4.mul(yMm, dyMm)), flatSquare))
  const outside = f32x4.sub(mulAdd(xMm, xMm, f32x4.mul(yMm, yMm)), splat(reachMm * reachMm))
  const halfSquare = f32x4.sub(f32x4.mul(middle, middle), f32x4.div(outside, flatSquare))
  const half = f32x4.sqrt(halfSquare)
  const isSlanted = f32x4.gt(flatSquare, one)
  enters = v128.bitselect(f32x4.pmax(enters, f32x4.sub(middle, half)), enters, isSlanted)
  leaves = v128.bitselect(f32x4.pmin(leaves, f32x4.add(middle, half)), leaves, isSlanted)
  const missesCircle = v128.and(isSlanted, f32x4.le(halfSquare, zero))
  const crosses = v128.andnot(v128.and(f32x4.gt(lengthMm, zero), f32x4.le(enters, leaves)), missesCircle)

  const alongZ = f32x4.gt(f32x4.abs(dzMm), f32x4.pmax(f32x4.abs(dxMm), f32x4.abs(dyMm)))
  const alongX = f32x4.ge(f32x4.abs(dx), f32x4.abs(dy))
  const acrossY = v128.or(alongX, alongZ)
  const start = ofMajor(alongX, alongZ, x, y, z)
  const change = ofMajor(alongX, alongZ, dx, dy, dz)
  const stepFraction = ofMajor(alongX, alongZ, perDx, perDy, perDz)
  const entry = mulAdd(enters, change, start)
  const exit = mulAdd(leaves, change, start)
  const first = f32x4.pmax(zero, f32x4.ceil(f32x4.pmin(entry, exit)))
  const last = f32x4.pmin(
    f32x4.sub(ofMajor(alongX, alongZ, endX, endY, endZ), one),
    f32x4.floor(f32x4.pmax(entry, exit)),
  )
  v128.store(plan, v128.and(i32x4.trunc_sat_f32x4_s(f32x4.add(f32x4.sub(last, first), one)), crosses), STEPS)

  const xBytes = i32x4.splat(columnBytes)
  const yBytes = i32x4.splat((sizeX + 2) * columnBytes)
  const zBytes = i32x4.splat(4)
  const majorBytes = ofMajor(alongX, alongZ, xBytes, yBytes, zBytes)
  v128.store(plan, i32x4.add(i32x4.add(xBytes, yBytes), i32x4.mul(i32x4.trunc_sat_f32x4_s(first), majorBytes)), CORNER)
  v128.store(plan, majorBytes, MAJOR_BYTES)
  v128.store(plan, v128.bitselect(yBytes, xBytes, acrossY), ACROSS_BYTES)
  v128.store(plan, v128.bitselect(xBytes, zBytes, alongZ), WITHIN_BYTES)

  const firstFraction = f32x4.mul(f32x4.sub(first, start), stepFraction)
  const acrossChange = v128.bitselect(dy, dx, acrossY)
  const withinChange = v128.bitselect(dx, dz, alongZ)
  const margin = f32x4.splat(1e-3)
  v128.store(plan, mulAdd(firstFraction, acrossChange, v128.bitselect(y, x, acrossY)), ACROSS_START)
  v128.store(plan, f32x4.mul(acrossChange, stepFraction), ACROSS_SLOPE)
  v128.store(plan, f32x4.sub(v128.bitselect(endY, endX, acrossY), margin), ACROSS_LIMIT)
  v128.store(plan, mulAdd(firstFraction, withinChange, v128.bitselect(x, z, alongZ)), WITHIN_START)
  v128.store(plan, f32x4.mul(withinChange, stepFraction), WITHIN_SLOPE)
  v128.store(plan, f32x4.sub(v128.bitselect(endX, endZ, alongZ), margin), WITHIN_LIMIT)
  const signedMm = f32x4.mul(lengthMm, stepFraction)
  const stepMm = f32x4.abs(signedMm)
  v128.store(plan, stepMm, STEP_MM)
  v128.store(
    plan,
    v128.xor(f32x4.mul(lengthMm, f32x4.sub(firstFraction, tofCentre)), v128.xor(signedMm, stepMm)),
    TOF_START_MM,
  )
}

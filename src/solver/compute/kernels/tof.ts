// The time-of-flight kernel, looked up in the table of tof-table.ts.
import { mulAdd } from './simd'

export let tofBins = 1
export let tofWidthMm: f64 = 0
/** Where the kernel ends; 0 without TOF. */
export let tofReachMm: f64 = 0

// Vectors that are read, since the runtime would rebuild constant ones in every turn of a loop.
let entriesPerMm = f32x4.splat(0)
/** Adding 2²³ to a number rounds it, and leaves it in the low bits. */
let rounder = f32x4.splat(0)
let lastEntry = f32x4.splat(0)
/** Less what the rounder's own bits add to an address. */
let table = i32x4.splat(0)

export function setTof(weights: usize, entries: i32, reachMm: f64, bins: i32, widthMm: f64): void {
  entriesPerMm = f32x4.splat(<f32>(<f64>(entries - 1) / reachMm))
  rounder = f32x4.splat(8388608)
  lastEntry = f32x4.add(rounder, f32x4.splat(<f32>(entries - 1)))
  table = i32x4.sub(i32x4.splat(<i32>weights), i32x4.shl(rounder, 2))
  tofReachMm = reachMm
  tofBins = bins
  tofWidthMm = widthMm
}

/** The kernel at four signed distances from its centre. */
export function tofWeights(distanceMm: v128): v128 {
  const entry = f32x4.pmin(lastEntry, mulAdd(f32x4.abs(distanceMm), entriesPerMm, rounder))
  const address = i32x4.add(i32x4.shl(entry, 2), table)
  let weights = v128.load32_zero(i32x4.extract_lane(address, 0))
  weights = v128.load32_lane(i32x4.extract_lane(address, 1), weights, 1)
  weights = v128.load32_lane(i32x4.extract_lane(address, 2), weights, 2)
  return v128.load32_lane(i32x4.extract_lane(address, 3), weights, 3)
}

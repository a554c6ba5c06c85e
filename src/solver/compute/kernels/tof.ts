// The time-of-flight kernel, looked up in the table of tof-table.ts.
import { mulAdd } from './simd'

export let tofBins = 1
export let tofWidthMm: f64 = 0
/** Where the kernel ends; 0 without TOF. */
export let tofReachMm: f64 = 0

let table: usize = 0
let entriesPerMm: f32 = 0
let lastEntry: f32 = 0

export function setTof(weights: usize, entries: i32, reachMm: f64, bins: i32, widthMm: f64): void {
  table = weights
  lastEntry = <f32>(entries - 1)
  entriesPerMm = <f32>(<f64>(entries - 1) / reachMm)
  tofReachMm = reachMm
  tofBins = bins
  tofWidthMm = widthMm
}

/** The kernel at four signed distances from its centre. */
export function tofWeights(distanceMm: v128): v128 {
  const rounder = f32x4.splat(8388608)
  const entry = f32x4.pmin(
    f32x4.splat(8388608 + lastEntry),
    mulAdd(f32x4.abs(distanceMm), f32x4.splat(entriesPerMm), rounder),
  )
  const address = i32x4.add(i32x4.shl(i32x4.sub(entry, rounder), 2), i32x4.splat(<i32>table))
  let weights = v128.load32_zero(i32x4.extract_lane(address, 0))
  weights = v128.load32_lane(i32x4.extract_lane(address, 1), weights, 1)
  weights = v128.load32_lane(i32x4.extract_lane(address, 2), weights, 2)
  return v128.load32_lane(i32x4.extract_lane(address, 3), weights, 3)
}

// Work on each bin of a ray, between its forward and its back projection. Rows need not be multiples of four long:
// these loops read past the end, and write there too.
import { exp4, firstLanes, log4, mulAdd, total, widenAdd } from './simd'

/** A mean below this is a line that misses the image and has no background. Such a bin is left out. */
export const LEAST_MEAN: f32 = 1e-30

export function countPositive(values: usize, count: i32): i32 {
  const zero = f32x4.splat(0)
  let found = i32x4.splat(0)
  for (; count >= 4; count -= 4, values += 16) found = i32x4.sub(found, f32x4.gt(v128.load(values), zero))
  found = i32x4.sub(found, v128.and(f32x4.gt(v128.load(values), zero), firstLanes(count)))
  found = i32x4.add(found, i32x4.shuffle(found, found, 2, 3, 0, 1))
  return i32x4.extract_lane(found, 0) + i32x4.extract_lane(found, 1)
}

export function divide(values: usize, divisor: f32, count: i32): void {
  for (const end = values + 4 * count; values < end; values += 16)
    v128.store(values, f32x4.div(v128.load(values), f32x4.splat(divisor)))
}

export let countsShare: f32 = 0
export let meanShare: f32 = 1
export let shift: f32 = 0

/** The Poisson kernel takes counts max(0, y + countsShare·r + shift) of mean e·t + meanShare·r + shift. */
export function setPoissonShift(ofCounts: f32, ofMean: f32, constant: f32): void {
  countsShare = ofCounts
  meanShare = ofMean
  shift = constant
}

function poissonLoop(
  withValue: bool,
  line: usize,
  counts: usize,
  efficiency: usize,
  background: usize,
  out: usize,
  count: i32,
): f64 {
  const zero = f32x4.splat(0)
  const one = f32x4.splat(1)
  const ofCounts = f32x4.splat(countsShare)
  const ofMean = f32x4.splat(meanShare)
  const constant = f32x4.splat(shift)
  let sums = f64x2.splat(0)
  for (let left = count, at: usize = 0; left > 0; left -= 4, at += 16) {
    const e = v128.load(efficiency + at)
    const r = v128.load(background + at)
    const y = f32x4.add(v128.load(counts + at), mulAdd(ofCounts, r, constant))
    const mean = mulAdd(e, v128.load(line + at), mulAdd(ofMean, r, constant))
    const seen = v128.and(f32x4.gt(e, zero), f32x4.gt(mean, f32x4.splat(LEAST_MEAN)))
    const used = v128.and(v128.and(seen, f32x4.gt(y, zero)), firstLanes(left))
    const ratio = f32x4.div(y, mean)
    v128.store(out + at, v128.and(f32x4.mul(e, ratio), used))
    if (withValue)
      sums = widenAdd(sums, v128.and(f32x4.mul(y, inline.always(log4(v128.bitselect(ratio, one, used)))), used))
  }
  return total(sums)
}

/** Writes e·y/m and, if asked, returns Σ y·log(y/m): logarithms of ratios near 1 lose least to rounding. */
export function poissonBins(
  withValue: bool,
  line: usize,
  counts: usize,
  efficiency: usize,
  background: usize,
  out: usize,
  count: i32,
): f64 {
  if (withValue) return inline.always(poissonLoop(true, line, counts, efficiency, background, out, count))
  return inline.always(poissonLoop(false, line, counts, efficiency, background, out, count))
}

/** Writes e·(1 − w·(m − y)) and returns Σ w·(m − y)²/2. */
export function gaussianBins(
  weights: usize,
  line: usize,
  counts: usize,
  efficiency: usize,
  background: usize,
  out: usize,
  count: i32,
): f64 {
  const zero = f32x4.splat(0)
  let sums = f64x2.splat(0)
  for (let left = count, at: usize = 0; left > 0; left -= 4, at += 16) {
    const e = v128.load(efficiency + at)
    const used = v128.and(f32x4.gt(e, zero), firstLanes(left))
    const misfit = f32x4.sub(mulAdd(e, v128.load(line + at), v128.load(background + at)), v128.load(counts + at))
    const weighted = f32x4.mul(misfit, v128.load(weights + at))
    v128.store(out + at, v128.and(f32x4.mul(e, f32x4.sub(f32x4.splat(1), weighted)), used))
    sums = widenAdd(sums, v128.and(f32x4.mul(misfit, weighted), used))
  }
  return total(sums) / 2
}

/** line ← factor·exp(scale·line), with the exponent kept within ±80. */
export function exponentiate(line: usize, scale: f32, factor: f32, count: i32): void {
  const limit = f32x4.splat(80)
  for (let left = count; left > 0; left -= 4, line += 16) {
    const exponent = f32x4.pmax(f32x4.neg(limit), f32x4.pmin(limit, f32x4.mul(f32x4.splat(scale), v128.load(line))))
    v128.store(line, f32x4.mul(f32x4.splat(factor), inline.always(exp4(exponent))))
  }
}

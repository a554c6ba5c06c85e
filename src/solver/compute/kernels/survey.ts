// The sums over a sinogram's bins that do not depend on the image. sinogram-jobs.ts says what each of them is.
import { countsShare, meanShare, shift } from './bins'
import { firstLanes, mulAdd, total, widenAdd } from './simd'

/** Σ y·log y over the two lower lanes, from the parts of y that `log4` takes, in float64. */
function lowYLogY(y: v128, exponent: v128, mantissa: v128): v128 {
  const one = f64x2.splat(1)
  const m = f64x2.promote_low_f32x4(mantissa)
  const t = f64x2.div(f64x2.sub(m, one), f64x2.add(m, one))
  const square = f64x2.mul(t, t)
  let series = f64x2.add(f64x2.mul(square, f64x2.splat(2.0 / 13)), f64x2.splat(2.0 / 11))
  series = f64x2.add(f64x2.mul(square, series), f64x2.splat(2.0 / 9))
  series = f64x2.add(f64x2.mul(square, series), f64x2.splat(2.0 / 7))
  series = f64x2.add(f64x2.mul(square, series), f64x2.splat(2.0 / 5))
  series = f64x2.add(f64x2.mul(square, series), f64x2.splat(2.0 / 3))
  series = f64x2.add(f64x2.mul(square, series), f64x2.splat(2))
  const log = f64x2.add(f64x2.mul(f64x2.convert_low_i32x4_s(exponent), f64x2.splat(Math.LN2)), f64x2.mul(t, series))
  return f64x2.mul(f64x2.promote_low_f32x4(y), log)
}

function high(values: v128): v128 {
  return i64x2.shuffle(values, values, 1, 1)
}

function yLogY(y: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(y, i32x4.splat(0x3f3504f3)), 23)
  const mantissa = i32x4.sub(y, i32x4.shl(exponent, 23))
  return f64x2.add(
    inline.always(lowYLogY(y, exponent, mantissa)),
    inline.always(lowYLogY(high(y), high(exponent), high(mantissa))),
  )
}

function addSum(sums: usize, index: i32, lanes: v128): void {
  store<f64>(sums + 8 * index, load<f64>(sums + 8 * index) + total(lanes))
}

function widened(lanes: v128): v128 {
  return widenAdd(f64x2.splat(0), lanes)
}

/** Adds a row's share to seven float64 `sums`. `line` is above 0 where a LOR crosses the image, and `weights` is 0 under the Poisson models. */
export function surveyBins(
  weights: usize,
  line: usize,
  counts: usize,
  efficiency: usize,
  background: usize,
  sums: usize,
  count: i32,
): void {
  const zero = f32x4.splat(0)
  const one = f32x4.splat(1)
  const ofCounts = f32x4.splat(countsShare)
  const ofMean = f32x4.splat(meanShare)
  const constant = f32x4.splat(shift)
  const backgroundInCounts = f32x4.splat(countsShare == 0 ? 1 : 0)
  let value = f64x2.splat(0)
  let crossing = value
  let squares = value
  let variances = value
  let trues = zero
  let missed = zero
  let dead = zero
  for (let left = count, at: usize = 0; left > 0; left -= 4, at += 16) {
    const real = firstLanes(left)
    const y = v128.load(counts + at)
    const r = v128.load(background + at)
    const live = v128.and(f32x4.gt(v128.load(efficiency + at), zero), real)
    const crosses = v128.and(f32x4.gt(v128.load(line + at), zero), live)
    const net = v128.and(f32x4.sub(y, f32x4.mul(backgroundInCounts, r)), live)
    dead = f32x4.add(dead, v128.andnot(v128.and(y, real), live))
    trues = f32x4.add(trues, v128.and(net, crosses))
    missed = f32x4.add(missed, v128.andnot(net, crosses))
    if (weights) {
      const weight = v128.load(weights + at)
      const above = v128.and(f32x4.pmax(zero, f32x4.sub(y, r)), crosses)
      crossing = widenAdd(crossing, above)
      squares = widenAdd(squares, v128.and(f32x4.mul(f32x4.mul(weight, above), above), crosses))
      variances = widenAdd(variances, v128.and(f32x4.div(one, weight), crosses))
      continue
    }
    const floor = v128.and(mulAdd(ofMean, r, constant), live)
    const used = v128.or(crosses, f32x4.gt(floor, zero))
    const shifted = v128.and(f32x4.pmax(zero, f32x4.add(y, mulAdd(ofCounts, r, constant))), used)
    const square = f32x4.mul(shifted, shifted)
    value = widenAdd(value, floor)
    crossing = widenAdd(crossing, v128.and(shifted, crosses))
    squares = widenAdd(squares, square)
    // Counts of 0 and 1, as most are, add nothing.
    if (v128.any_true(f32x4.ne(square, shifted))) value = f64x2.sub(value, inline.always(yLogY(shifted)))
  }
  addSum(sums, 0, value)
  addSum(sums, 1, crossing)
  addSum(sums, 2, squares)
  addSum(sums, 3, variances)
  addSum(sums, 4, widened(trues))
  addSum(sums, 5, widened(missed))
  addSum(sums, 6, widened(dead))
}

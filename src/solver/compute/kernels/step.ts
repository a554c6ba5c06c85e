// The two halves of a step of the subsets variant, as entropy-step.ts describes them. Counts are multiples of four.
import { exp4, mulAdd, total, widenAdd } from './simd'

function storeSum(sums: usize, index: i32, lanes: v128): void {
  store<f64>(sums + 8 * index, total(widenAdd(f64x2.splat(0), lanes)))
}

/** Empties the accumulator, and writes the five StepSums to `sums` as float64. */
export function entropyStep(
  accumulator: usize,
  atAnchor: usize,
  descent: usize,
  inverseWeight: usize,
  anchor: usize,
  anchorSlope: usize,
  lastSlope: usize,
  x: usize,
  z: usize,
  count: i32,
  sampleScale: f32,
  alpha: f32,
  largestExponent: f32,
  shift: f32,
  least: f32,
  sums: usize,
): void {
  const zero = f32x4.splat(0)
  const scale = f32x4.splat(sampleScale)
  const size = f32x4.splat(alpha)
  const high = f32x4.splat(largestExponent)
  const low = f32x4.neg(high)
  const offset = f32x4.splat(shift)
  const floor = f32x4.splat(least)
  const one = f32x4.splat(1)
  const half = f32x4.splat(0.5)
  let mass = zero
  let disagreement = zero
  let anchorGain = zero
  let gain = zero
  let distance = zero
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    const sample = f32x4.sub(v128.load(accumulator + at), v128.load(atAnchor + at))
    v128.store(accumulator + at, zero)
    const inverse = v128.load(inverseWeight + at)
    const used = f32x4.gt(inverse, zero)
    const slope = v128.and(mulAdd(scale, sample, v128.load(descent + at)), used)
    const before = v128.load(z + at)
    const shifted = f32x4.add(before, offset)
    const weight = v128.and(f32x4.div(one, inverse), used)

    const change = f32x4.sub(slope, v128.load(lastSlope + at))
    v128.store(lastSlope + at, slope)
    const way = f32x4.sub(v128.load(x + at), v128.load(anchor + at))
    disagreement = mulAdd(f32x4.mul(change, inverse), f32x4.mul(change, shifted), disagreement)
    anchorGain = mulAdd(v128.load(anchorSlope + at), way, anchorGain)
    gain = mulAdd(slope, way, gain)
    distance = mulAdd(f32x4.div(way, shifted), f32x4.mul(way, weight), distance)

    const exponent = f32x4.mul(f32x4.mul(size, inverse), slope)
    const growth = f32x4.sub(inline.always(exp4(f32x4.pmin(high, f32x4.pmax(low, exponent)))), one)
    const lowest = f32x4.pmax(floor, f32x4.mul(before, half))
    const after = v128.and(f32x4.pmax(lowest, mulAdd(shifted, growth, before)), used)
    v128.store(z + at, after)
    mass = mulAdd(f32x4.add(after, offset), weight, mass)
  }
  storeSum(sums, 0, mass)
  storeSum(sums, 1, disagreement)
  storeSum(sums, 2, anchorGain)
  storeSum(sums, 3, gain)
  storeSum(sums, 4, distance)
}

export function mixPoints(
  x: usize,
  y: usize,
  z: usize,
  count: i32,
  rescale: f32,
  shift: f32,
  least: f32,
  toAverage: f32,
  toQuery: f32,
): void {
  const zero = f32x4.splat(0)
  const one = f32x4.splat(1)
  const half = f32x4.splat(0.5)
  const growth = f32x4.splat(rescale - 1)
  const offset = f32x4.splat(shift)
  const floor = f32x4.splat(least)
  const average = f32x4.splat(toAverage)
  const query = f32x4.splat(toQuery)
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    const before = v128.load(z + at)
    const lowest = f32x4.pmax(floor, f32x4.mul(before, half))
    const scaled = f32x4.pmax(lowest, mulAdd(f32x4.add(before, offset), growth, before))
    const after = v128.and(scaled, f32x4.gt(before, zero))
    // As weighted sums, not as differences, the mixtures cannot round to zero.
    const mean = mulAdd(average, after, f32x4.mul(f32x4.sub(one, average), v128.load(y + at)))
    v128.store(z + at, after)
    v128.store(y + at, mean)
    v128.store(x + at, mulAdd(query, after, f32x4.mul(f32x4.sub(one, query), mean)))
  }
}

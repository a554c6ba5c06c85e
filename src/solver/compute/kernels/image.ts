// Work on each voxel of a stretch of an image. Counts are multiples of four.
import { addTo, exp4, mulAdd } from './simd'

export function addMoments(source: usize, sum: usize, squares: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    const value = v128.load(source + at)
    addTo(sum + at, value)
    addTo(squares + at, f32x4.mul(value, value))
  }
}

/** target ← source, or target + source; and source ← 0. */
export function drain(source: usize, target: usize, count: i32, adding: bool): void {
  const zero = f32x4.splat(0)
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    if (adding) addTo(target + at, v128.load(source + at))
    else v128.store(target + at, v128.load(source + at))
    v128.store(source + at, zero)
  }
}

/** target[i] = Σ over t from `first` to `last` of taps[|t|]·source[i + t·stride]. */
export function convolve(
  source: usize,
  target: usize,
  count: i32,
  stride: i32,
  taps: usize,
  first: i32,
  last: i32,
): void {
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    let sum = f32x4.splat(0)
    for (let tap = first; tap <= last; tap++) {
      sum = mulAdd(v128.load32_splat(taps + 4 * abs(tap)), v128.load(source + at + 4 * tap * stride), sum)
    }
    v128.store(target + at, sum)
  }
}

let sampleScale: f32 = 0
let alpha: f32 = 0
let largestExponent: f32 = 0
let shift: f32 = 0
let least: f32 = 0
let toAverage: f32 = 0
let toQuery: f32 = 0

export function setStep(scale: f32, size: f32, cap: f32, offset: f32, floor: f32, average: f32, query: f32): void {
  sampleScale = scale
  alpha = size
  largestExponent = cap
  shift = offset
  least = floor
  toAverage = average
  toQuery = query
}

/** The step that image-space.ts describes with StepImages. It empties the accumulator. */
export function entropyStep(
  accumulator: usize,
  atAnchor: usize,
  descent: usize,
  inverseWeight: usize,
  x: usize,
  y: usize,
  z: usize,
  count: i32,
): void {
  const zero = f32x4.splat(0)
  const scale = f32x4.splat(sampleScale)
  const size = f32x4.splat(alpha)
  const high = f32x4.splat(largestExponent)
  const low = f32x4.neg(high)
  const offset = f32x4.splat(shift)
  const floor = f32x4.splat(least)
  const average = f32x4.splat(toAverage)
  const query = f32x4.splat(toQuery)
  const one = f32x4.splat(1)
  const half = f32x4.splat(0.5)
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    const sample = f32x4.sub(v128.load(accumulator + at), v128.load(atAnchor + at))
    v128.store(accumulator + at, zero)
    const weight = v128.load(inverseWeight + at)
    const exponent = f32x4.mul(f32x4.mul(size, weight), mulAdd(scale, sample, v128.load(descent + at)))
    const growth = f32x4.sub(inline.always(exp4(f32x4.pmin(high, f32x4.pmax(low, exponent)))), one)
    const before = v128.load(z + at)
    const lowest = f32x4.pmax(floor, f32x4.mul(before, half))
    const after = v128.and(
      f32x4.pmax(lowest, mulAdd(f32x4.add(before, offset), growth, before)),
      f32x4.gt(weight, zero),
    )
    // As weighted sums, not as differences, the mixtures cannot round to zero.
    const mean = mulAdd(average, after, f32x4.mul(f32x4.sub(one, average), v128.load(y + at)))
    v128.store(z + at, after)
    v128.store(y + at, mean)
    v128.store(x + at, mulAdd(query, after, f32x4.mul(f32x4.sub(one, query), mean)))
  }
}

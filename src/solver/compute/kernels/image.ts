// Work on each voxel of a stretch of an image. Counts are multiples of four.
import { addTo, mulAdd } from './simd'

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

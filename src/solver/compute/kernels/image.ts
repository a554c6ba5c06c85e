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

/**
 * Moves the upper 16 bits of each value, rounded and without the sign, to `packed`, and the same as floats to `rounded`.
 * The rest stays in `source`.
 */
export function pack(source: usize, packed: usize, rounded: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    const value = v128.load(source + at)
    const bits = i32x4.shr_u(i32x4.add(i32x4.max_s(value, i32x4.splat(0)), i32x4.splat(1 << 14)), 15)
    v128.store64_lane(packed + (at >> 1), i16x8.narrow_i32x4_u(bits, bits), 0)
    v128.store(rounded + at, i32x4.shl(bits, 15))
    v128.store(source + at, f32x4.sub(value, i32x4.shl(bits, 15)))
  }
}

export function unpack(packed: usize, target: usize, count: i32): void {
  for (let at: usize = 0; at < <usize>(4 * count); at += 16)
    v128.store(target + at, i32x4.shl(v128.load16x4_u(packed + (at >> 1)), 15))
}

/** Adds to `target` each of `count` rows times its weight. `rowFloats` is a multiple of four too. */
export function addRows(weights: usize, count: i32, rows: usize, rowFloats: i32, target: usize): void {
  const rowBytes: usize = 4 * rowFloats
  for (const end = weights + 4 * count; weights < end; weights += 16, rows += 4 * rowBytes) {
    if (!v128.any_true(v128.load(weights))) continue
    const a = v128.load32_splat(weights)
    const b = v128.load32_splat(weights, 4)
    const c = v128.load32_splat(weights, 8)
    const d = v128.load32_splat(weights, 12)
    for (let at: usize = 0, row = rows; at < rowBytes; at += 16, row += 16) {
      const early = mulAdd(a, v128.load(row), f32x4.mul(b, v128.load(row + rowBytes)))
      const late = mulAdd(c, v128.load(row + 2 * rowBytes), f32x4.mul(d, v128.load(row + 3 * rowBytes)))
      addTo(target + at, f32x4.add(early, late))
    }
  }
}

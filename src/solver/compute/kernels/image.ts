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

function decoded(codes: v128, base: v128): v128 {
  return v128.andnot(i32x4.add(i32x4.shl(codes, 12), base), i32x4.eq(codes, i32x4.splat(0)))
}

/** Moves each value to `packed`, rounded as packed-image.ts says, and the same as floats to `rounded`. The rest stays in `source`. */
export function pack(source: usize, packed: usize, rounded: usize, count: i32, baseBits: i32): void {
  const base = i32x4.splat(baseBits)
  const offset = i32x4.splat(baseBits - (1 << 11))
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    const value = v128.load(source + at)
    const wide = i32x4.shr_u(i32x4.sub(i32x4.max_s(value, base), offset), 12)
    const codes = i16x8.narrow_i32x4_u(wide, wide)
    const kept = decoded(i32x4.extend_low_i16x8_u(codes), base)
    v128.store64_lane(packed + (at >> 1), codes, 0)
    v128.store(rounded + at, kept)
    v128.store(source + at, f32x4.sub(value, kept))
  }
}

export function unpack(packed: usize, target: usize, count: i32, baseBits: i32): void {
  const base = i32x4.splat(baseBits)
  for (let at: usize = 0; at < <usize>(4 * count); at += 16)
    v128.store(target + at, decoded(v128.load16x4_u(packed + (at >> 1)), base))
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

export function clear(target: usize, count: i32): void {
  memory.fill(target, 0, 4 * count)
}

/** Weights ¼, ½, ¼ over voxels that lie `stride` floats apart. A voxel of 0 stays 0, and as a neighbour counts as the voxel itself. */
export function smoothAlong(source: usize, target: usize, count: i32, stride: i32): void {
  const zero = f32x4.splat(0)
  const half = f32x4.splat(0.5)
  const quarter = f32x4.splat(0.25)
  for (const end = source + 4 * count; source < end; source += 16, target += 16) {
    const here = v128.load(source)
    const before = v128.load(source - 4 * stride)
    const after = v128.load(source + 4 * stride)
    const sides = f32x4.add(
      v128.bitselect(here, before, f32x4.eq(before, zero)),
      v128.bitselect(here, after, f32x4.eq(after, zero)),
    )
    v128.store(target, v128.and(mulAdd(half, here, f32x4.mul(quarter, sides)), f32x4.ne(here, zero)))
  }
}

// Between floats and the narrower whole numbers that counts are kept as: bytes, or signed numbers of two bytes.
// `width` is the bytes of one number. These loops work on whole vectors, so they read and write past the end.
import { firstLanes, total, widenAdd } from './simd'

export function widen(source: usize, width: i32, target: usize, count: i32): void {
  for (const end = target + 4 * count; target < end; target += 32, source += 8 * width) {
    const numbers = width == 1 ? v128.load8x8_u(source) : v128.load(source)
    v128.store(target, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(numbers)))
    v128.store(target, f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(numbers)), 16)
  }
}

/** For floats that fit. */
export function narrow(source: usize, target: usize, width: i32, count: i32): void {
  // Adding 1.5·2²³ to a whole number leaves it in the low bits.
  const rounder = f32x4.splat(12582912)
  for (const end = source + 4 * count; source < end; source += 32, target += 8 * width) {
    const numbers = i16x8.narrow_i32x4_s(
      i32x4.sub(f32x4.add(v128.load(source), rounder), rounder),
      i32x4.sub(f32x4.add(v128.load(source, 16), rounder), rounder),
    )
    if (width == 1) v128.store64_lane(target, i8x16.narrow_i16x8_u(numbers, numbers), 0)
    else v128.store(target, numbers)
  }
}

/** Writes seven float64: the sum, the least, the most, 1 if all are whole, and the count, sum and squares of the negative. */
export function totalFloats(values: usize, count: i32, out: usize): void {
  const zero = f32x4.splat(0)
  const first = v128.load32_splat(values)
  let sum = f64x2.splat(0)
  let negativeSum = sum
  let negativeSquares = sum
  let least = first
  let most = first
  let fractions = zero
  let negatives = 0
  for (let left = count; left > 0; left -= 4, values += 16) {
    let value = v128.load(values)
    let padded = value
    if (left < 4) {
      value = v128.and(value, firstLanes(left))
      padded = v128.bitselect(value, first, firstLanes(left))
    }
    sum = widenAdd(sum, value)
    least = f32x4.pmin(least, padded)
    most = f32x4.pmax(most, padded)
    fractions = v128.or(fractions, f32x4.ne(value, f32x4.floor(value)))
    const signs = i32x4.bitmask(f32x4.lt(value, zero))
    if (!signs) continue
    const negative = f32x4.pmin(zero, value)
    negatives += popcnt(signs)
    negativeSum = widenAdd(negativeSum, negative)
    negativeSquares = widenAdd(negativeSquares, f32x4.mul(negative, negative))
  }
  least = f32x4.pmin(least, f32x4.shuffle(least, least, 2, 3, 0, 1))
  most = f32x4.pmax(most, f32x4.shuffle(most, most, 2, 3, 0, 1))
  store<f64>(out, total(sum))
  store<f64>(out, min(f32x4.extract_lane(least, 0), f32x4.extract_lane(least, 1)), 8)
  store<f64>(out, max(f32x4.extract_lane(most, 0), f32x4.extract_lane(most, 1)), 16)
  store<f64>(out, v128.any_true(fractions) ? 0 : 1, 24)
  store<f64>(out, negatives, 32)
  store<f64>(out, total(negativeSum), 40)
  store<f64>(out, total(negativeSquares), 48)
}

/** So many rows stay in the first-level cache while their columns are read. */
const ROWS_AT_ONCE = 64

/** target[column][row] ← source[row][column], for numbers of 1, 2 or 4 bytes. */
export function transpose(source: usize, target: usize, width: i32, rows: i32, columns: i32): void {
  const stride: usize = width * columns
  for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
    for (let column = 0; column < columns; column++) {
      let from = source + first * stride + width * column
      let to = target + width * (column * rows + first)
      const end = to + width * min(ROWS_AT_ONCE, rows - first)
      if (width == 1) for (; to < end; to += 1, from += stride) store<u8>(to, load<u8>(from))
      else if (width == 2) for (; to < end; to += 2, from += stride) store<u16>(to, load<u16>(from))
      else for (; to < end; to += 4, from += stride) store<u32>(to, load<u32>(from))
    }
  }
}

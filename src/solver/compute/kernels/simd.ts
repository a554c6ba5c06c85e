// AssemblyScript, compiled to WebAssembly SIMD. Pointers are byte offsets into the pool's shared memory.

/** a·b + c. The build with relaxed SIMD rounds it once, where the processor can. */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_madd(a, b, c)
  return f32x4.add(f32x4.mul(a, b), c)
}

export function addTo(pointer: usize, value: v128): void {
  v128.store(pointer, f32x4.add(v128.load(pointer), value))
}

/** All bits set in the first `count` lanes. */
export function firstLanes(count: i32): v128 {
  return i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count))
}

/** Adds four float32 lanes to a pair of float64 sums. */
export function widenAdd(sums: v128, values: v128): v128 {
  const high = i64x2.shuffle(values, values, 1, 1)
  return f64x2.add(sums, f64x2.add(f64x2.promote_low_f32x4(values), f64x2.promote_low_f32x4(high)))
}

export function total(sums: v128): f64 {
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1)
}

/** The natural logarithm of positive normal numbers, to float32 accuracy. */
export function log4(value: v128): v128 {
  // value = 2^exponent · mantissa, with the mantissa in [√½, √2).
  const exponent = i32x4.shr_s(i32x4.sub(value, i32x4.splat(0x3f3504f3)), 23)
  const mantissa = i32x4.sub(value, i32x4.shl(exponent, 23))
  // log m = 2·artanh(t), t = (m − 1)/(m + 1), and |t| < 0.172.
  const one = f32x4.splat(1)
  const t = f32x4.div(f32x4.sub(mantissa, one), f32x4.add(mantissa, one))
  const square = f32x4.mul(t, t)
  let series = mulAdd(square, f32x4.splat(2.0 / 9), f32x4.splat(2.0 / 7))
  series = mulAdd(square, series, f32x4.splat(2.0 / 5))
  series = mulAdd(square, series, f32x4.splat(2.0 / 3))
  series = mulAdd(square, series, f32x4.splat(2))
  return mulAdd(f32x4.convert_i32x4_s(exponent), f32x4.splat(Mathf.LN2), f32x4.mul(t, series))
}

/** The exponential of numbers within ±80, to float32 accuracy. */
export function exp4(value: v128): v128 {
  // Adding 1.5·2²³ rounds to a whole number and leaves it in the low bits.
  const rounder = f32x4.splat(12582912)
  const shifted = mulAdd(value, f32x4.splat(Mathf.LOG2E), rounder)
  const rest = mulAdd(f32x4.sub(shifted, rounder), f32x4.splat(-Mathf.LN2), value)
  let series = mulAdd(rest, f32x4.splat(1.0 / 720), f32x4.splat(1.0 / 120))
  series = mulAdd(rest, series, f32x4.splat(1.0 / 24))
  series = mulAdd(rest, series, f32x4.splat(1.0 / 6))
  series = mulAdd(rest, series, f32x4.splat(0.5))
  series = mulAdd(rest, series, f32x4.splat(1))
  series = mulAdd(rest, series, f32x4.splat(1))
  return i32x4.add(series, i32x4.shl(shifted, 23))
}

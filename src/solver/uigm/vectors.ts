export function dot(left: Float64Array, right: Float64Array): number {
  let sum = 0
  for (let i = 0; i < left.length; i++) sum += left[i] * right[i]
  return sum
}

/** out = leftWeight·left + rightWeight·right. `out` may be either input. */
export function combine(
  out: Float64Array,
  leftWeight: number,
  left: Float64Array,
  rightWeight: number,
  right: Float64Array,
): void {
  for (let i = 0; i < out.length; i++) out[i] = leftWeight * left[i] + rightWeight * right[i]
}

export function smallest(values: Float64Array): number {
  let least = Infinity
  for (let i = 0; i < values.length; i++) if (values[i] < least) least = values[i]
  return least
}

export function largest(values: Float64Array): number {
  let most = -Infinity
  for (let i = 0; i < values.length; i++) if (values[i] > most) most = values[i]
  return most
}

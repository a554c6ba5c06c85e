/**
 * Adds a sparse matrix times each of `columns` source columns to a target column. An entry is 12 bytes: two offsets
 * and a weight. The offsets are the target's and the source's, or the other way round for the transpose.
 */
export function resampleColumns(
  entries: usize,
  count: i32,
  transpose: bool,
  source: usize,
  sourceFloats: i32,
  target: usize,
  targetFloats: i32,
  columns: i32,
): void {
  const end = entries + 12 * count
  const sourceField: usize = transpose ? 0 : 4
  const targetField: usize = 4 - sourceField
  for (let column = 0; column < columns; column++, source += 4 * sourceFloats, target += 4 * targetFloats) {
    for (let entry = entries; entry < end; entry += 12) {
      const at = target + load<usize>(entry + targetField)
      store<f32>(at, load<f32>(at) + load<f32>(entry, 8) * load<f32>(source + load<usize>(entry + sourceField)))
    }
  }
}

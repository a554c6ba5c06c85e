/** A matrix in compressed rows. Row i has the entries from rowStarts[i] up to rowStarts[i + 1]. */
export interface SystemMatrix {
  readonly columnCount: number
  readonly rowStarts: Int32Array
  readonly columns: Int32Array
  /** None is negative. */
  readonly values: Float64Array
}

/** A real numeric or logical variable of a MATLAB file. A field of a struct counts as one, named "struct.field". */
export interface MatVariable {
  readonly name: string
  /** As MATLAB's `size` gives it. */
  readonly shape: readonly number[]
  /** Such as "double". */
  readonly className: string
  /** With the first index fastest. Of a sparse matrix, only the values that it stores. */
  readonly values: Float32Array | Float64Array
  /** The row of each value, and where each column's values start. Both count from 0. */
  readonly sparse?: { readonly rows: ArrayLike<number>; readonly columnStarts: ArrayLike<number> }
}

export interface MatContents {
  readonly variables: MatVariable[]
  /** The names of those that hold something else: text, cells, complex numbers or nothing. */
  readonly others: string[]
}

/** Structs within structs are followed this deep. */
export const MAX_STRUCT_DEPTH = 3

// Finds the parts of a decoded PETSIRD header. Their names and nesting differ between the model's versions.
import { Malformed } from './yardl-cursor.js'
import { NdArray, type Numbers } from './yardl-types.js'

/** The value at a path such as "scanner.modelName", or undefined. A step "a|b" takes whichever is there. */
export function field(value: unknown, path: string): unknown {
  return path.split('.').reduce<unknown>((from, step) => {
    const record = (from ?? {}) as Record<string, unknown>
    return record[step.split('|').find((name) => Object.hasOwn(record, name)) ?? ''] ?? undefined
  }, value)
}

const isNumbers = (value: unknown): value is Numbers => value instanceof Float32Array || value instanceof Float64Array

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : value ? [value] : [])

/** The numbers of a vector or an array. None if it is absent. */
export function numbersOf(value: unknown): Numbers {
  return value instanceof NdArray ? value.values : isNumbers(value) ? value : new Float32Array(0)
}

export const numberAt = (value: unknown, path: string): number => Number(field(value, path) ?? NaN)

/** The rows of a matrix: nested vectors, or an array whose first half of axes counts the rows. */
export function rowsOf(value: unknown): Numbers[] {
  if (!(value instanceof NdArray)) return listOf(value).map(numbersOf)
  const width = value.shape.slice(value.shape.length >> 1).reduce((product, length) => product * length, 1)
  return Array.from({ length: value.values.length / width || 0 }, (_, row) =>
    value.values.subarray(row * width, (row + 1) * width),
  )
}

/** What belongs to one type of module. Before version 0.5 there is one value for all. */
export function ofType(value: unknown, type: number): unknown {
  return Array.isArray(value) || isNumbers(value) ? value[type] : value
}

/** What belongs to a pair of types of module. Undefined above the diagonal of a triangular table. */
export function ofTypes(value: unknown, first: number, second: number): unknown {
  const isTable = Array.isArray(value) && (value.length === 0 || Array.isArray(value[0]) || isNumbers(value[0]))
  return isTable ? ofType(value[first], second) : value
}

export function edgesOf(value: unknown, what: string): Numbers {
  const edges = numbersOf(field(value, 'edges') ?? value)
  if (edges.every((edge, index) => index === 0 || edge > edges[index - 1])) return edges
  throw new Malformed(`its ${what} do not rise`)
}

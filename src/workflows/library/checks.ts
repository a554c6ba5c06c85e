// What a program hands to the library has passed no parser, so it is checked here, and refused by name.
import { z } from 'zod'
import { checkImageSize, formatCount } from '../../formats/io/limits.js'
import { voxelCount, type Grid, type Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { counted } from '../facts.js'

/** A typed array, or a plain array of numbers. */
export type Values = ArrayLike<number>

export function checkIsArray(name: string, values: Values): void {
  const isTyped = ArrayBuffer.isView(values) && typeof values.length === 'number' && typeof values[0] !== 'bigint'
  if (isTyped || (Array.isArray(values) && values.every((value) => typeof value === 'number'))) return
  const hint =
    values instanceof Promise
      ? ', but it is a promise: await it first'
      : typeof values === 'object' && values !== null && 'grid' in values
        ? ', but it is a whole image: pass its `values`'
        : ''
  throw new InputError(`${name} must be a flat array of numbers, such as a Float32Array${hint}.`)
}

/** `each` says what there must be one value for, such as "voxel of the 64 × 64 × 8 grid". */
export function checkLength(name: string, values: Values, length: number, each: string): void {
  checkIsArray(name, values)
  if (values.length === length) return
  throw new InputError(
    `${name} has ${counted(values.length, 'value')}, but needs ${formatCount(length)}: one for each ${each}.`,
  )
}

export function checkFinite(name: string, values: Values): void {
  for (let index = 0; index < values.length; index++)
    if (!Number.isFinite(values[index]))
      throw new InputError(`${name} is ${values[index]} at index ${index}, but every value must be finite.`)
}

export const eachVoxelOf = ({ size }: Grid): string => `voxel of the ${size.join(' × ')} grid`

const triple = (each: z.ZodNumber): z.ZodType<Grid['size']> => z.tuple([each, each, each])
const gridSchema = z.object({
  size: triple(z.int().min(1)),
  voxelMm: triple(z.number().positive()),
  originMm: triple(z.number()),
})

export function checkedGrid(name: string, input: Grid): Grid {
  const { data: grid, error } = gridSchema.safeParse(input)
  if (grid) {
    checkImageSize(name, grid.size)
    return grid
  }
  const [{ path, message }] = error.issues
  throw new InputError(
    `${name} needs size, voxelMm and originMm, of three numbers each (${[...path.slice(0, 1), message].join(': ')}).`,
  )
}

/** An image whose values fill its grid. They are copied only if they are not floats. */
export function checkedImage(name: string, image: { grid: Grid; values: Values }): Volume {
  if (!image?.grid) throw new InputError(`${name} must be an image, which is an object with values and grid.`)
  const { values } = image
  const grid = checkedGrid(`The grid of ${name}`, image.grid)
  checkLength(name, values, voxelCount(grid), eachVoxelOf(grid))
  const areFloats = values instanceof Float32Array || values instanceof Float64Array
  return { grid, values: areFloats ? values : Float64Array.from(values) }
}

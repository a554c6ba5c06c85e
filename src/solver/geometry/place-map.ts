// Mirrors and moves a μ map that does not lie where the patient did.
import { mapAxes, type Triple, type Volume } from './grid.js'

/** The axes along which a map is mirrored. */
export const FLIPS = ['none', 'x', 'y', 'z', 'xy', 'xz', 'yz', 'xyz'] as const
export type Flip = (typeof FLIPS)[number]

export interface Placement {
  /** In mm along the scanner's axes, after any flip. */
  attenuationShift?: [x: number, y: number, z: number]
  /** About the scanner's centre. */
  attenuationFlip?: Flip
}

/** −1 for each axis that is mirrored, and 1 for the others. */
export function flipSigns(flip: Flip | undefined): Triple {
  return mapAxes((axis) => (flip?.includes('xyz'[axis]) ? -1 : 1))
}

export function flipOf(signs: Triple): Flip {
  return FLIPS.find((flip) => flipSigns(flip).every((sign, axis) => sign === signs[axis]))!
}

function reversed({ grid: { size }, values }: Volume, signs: Triple): Volume['values'] {
  const result = values.slice()
  const from = (axis: number, index: number): number => (signs[axis] < 0 ? size[axis] - 1 - index : index)
  for (let z = 0; z < size[2]; z++) {
    for (let y = 0; y < size[1]; y++) {
      const [source, target] = [(from(2, z) * size[1] + from(1, y)) * size[0], (z * size[1] + y) * size[0]]
      result.set(values.subarray(source, source + size[0]), target)
      if (signs[0] < 0) result.subarray(target, target + size[0]).reverse()
    }
  }
  return result
}

/** No value is interpolated: the grid moves, and a flip reverses the order of the voxels. */
export function placeMap(map: Volume, placement: Placement, centreMm: Triple = [0, 0, 0]): Volume {
  const { attenuationShift: shiftMm, attenuationFlip: flip } = placement
  const signs = flipSigns(flip)
  const isFlipped = signs.includes(-1)
  if (!shiftMm && !isFlipped) return map
  const { size, voxelMm, originMm: firstMm } = map.grid
  const originMm = mapAxes((axis) => {
    const lastMm = firstMm[axis] + (size[axis] - 1) * voxelMm[axis]
    return (signs[axis] < 0 ? 2 * centreMm[axis] - lastMm : firstMm[axis]) + (shiftMm?.[axis] ?? 0)
  })
  return { grid: { size, voxelMm, originMm }, values: isFlipped ? reversed(map, signs) : map.values }
}

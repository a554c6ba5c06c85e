// Images in 16 bits: 5 of a float's exponent and 11 of its fraction. kernels/image.ts packs and unpacks them alike.
import type { PackedImage } from './image-layout.js'
import { defineVoxelTask } from './voxel-task.js'

const DROPPED_BITS = 12
const MOST_CODE = 2 ** 16 - 1
const OCTAVES_BELOW = 18

/** The image then holds values from 2⁻¹⁸ to 2¹³ times `typical`, to 1 part in 4096. Its first voxel, never in use, says so. */
export function setPackedRange(image: PackedImage, typical: number): PackedImage {
  image[0] = Math.max(1, Math.min(222, 127 + Math.floor(Math.log2(typical)) - OCTAVES_BELOW))
  return image
}

/** The bits of the float from which an image's codes count. The code 0 stands for 0. */
export const packedBase = (image: PackedImage): number => image[0] << 23

const bitsOf = ({ buffer, byteOffset, length }: Float32Array): Int32Array => new Int32Array(buffer, byteOffset, length)

/** Packs `count` values from `from` on into the codes from `to` on. */
export function packValues(values: Float32Array, from: number, packed: PackedImage, to: number, count: number): void {
  const [bits, base] = [bitsOf(values), packedBase(packed)]
  for (const end = to + count; to < end; to++, from++)
    packed[to] =
      bits[from] > base ? Math.min(MOST_CODE, (bits[from] - base + (1 << (DROPPED_BITS - 1))) >>> DROPPED_BITS) : 0
}

export function unpackValues(packed: PackedImage, from: number, values: Float32Array, to: number, count: number): void {
  const [bits, base] = [bitsOf(values), packedBase(packed)]
  for (const end = to + count; to < end; to++, from++)
    bits[to] = packed[from] === 0 ? 0 : (packed[from] << DROPPED_BITS) + base
}

type Packing = { image: Float32Array; packed: PackedImage }

export const packTask = defineVoxelTask<Packing>('pack', ({ image, packed }, begin, end) =>
  packValues(image, begin, packed, begin, end - begin),
)

export const unpackTask = defineVoxelTask<Packing>('unpack', ({ image, packed }, begin, end) =>
  unpackValues(packed, begin, image, begin, end - begin),
)

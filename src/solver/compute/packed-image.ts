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

type Packing = { image: Float32Array; packed: PackedImage }

export const packTask = defineVoxelTask<Packing>('pack', ({ image, packed }, begin, end) => {
  const [bits, base] = [bitsOf(image), packedBase(packed)]
  for (let j = begin; j < end; j++)
    packed[j] = bits[j] > base ? Math.min(MOST_CODE, (bits[j] - base + (1 << (DROPPED_BITS - 1))) >>> DROPPED_BITS) : 0
})

export const unpackTask = defineVoxelTask<Packing>('unpack', ({ image, packed }, begin, end) => {
  const [bits, base] = [bitsOf(image), packedBase(packed)]
  for (let j = begin; j < end; j++) bits[j] = packed[j] === 0 ? 0 : (packed[j] << DROPPED_BITS) + base
})

// Small images in the formats of other programs.
import { put } from './detector-files.js'

/** 7 × 6 × 5 values, 1 + i + 10j + 100k, with i fastest. */
export const RAMP = Float32Array.from(
  { length: 210 },
  (_, at) => 1 + (at % 7) + 10 * (Math.floor(at / 7) % 6) + 100 * Math.floor(at / 42),
)

const bigEndianRamp = () => Buffer.from(Int16Array.from(RAMP).buffer).swap16()

export function putAnalyze(stem, { scale = 0, origin = [0, 0, 0] } = {}) {
  const header = Buffer.alloc(348)
  header.writeInt32BE(348)
  for (const [index, length] of [4, 7, 6, 5, 1].entries()) header.writeInt16BE(length, 40 + 2 * index)
  header.writeInt16BE(4, 70)
  for (const [axis, mm] of [2, 3, 4].entries()) header.writeFloatBE(mm, 80 + 4 * axis)
  header.writeFloatBE(scale, 112)
  origin.forEach((voxel, axis) => header.writeInt16BE(voxel, 253 + 2 * axis))
  put(`${stem}.img`, bigEndianRamp())
  return put(`${stem}.hdr`, header)
}

/** The ramp as two frames, of which the directory lists the second first. The first has the scale 0.001. */
export function ecatBytes() {
  const bytes = Buffer.alloc(6 * 512)
  bytes.write('MATRIX72v')
  bytes.writeInt16BE(7, 50)
  bytes.writeInt16BE(1, 148)
  for (const [index, word] of [29, 2, 0, 2, 2, 3, 4, 1, 1, 5, 6, 1].entries()) bytes.writeInt32BE(word, 512 + 4 * index)
  for (const [at, scale] of [
    [1024, 5],
    [2048, 0.001],
  ]) {
    for (const [index, short] of [6, 3, 7, 6, 5].entries()) bytes.writeInt16BE(short, at + 2 * index)
    bytes.writeFloatBE(scale, at + 26)
    for (const [axis, cm] of [0.2, 0.3, 0.4].entries()) bytes.writeFloatBE(cm, at + 34 + 4 * axis)
    bigEndianRamp().copy(bytes, at + 512)
  }
  return bytes
}

/** The value of the voxel nearest to a point of a volume in the axes of a patient who lies head first and supine. */
export function valueAtLps({ grid, values }, [left, back, head]) {
  const [x, y, z] = [left, back, -head].map((mm, axis) => Math.round((mm - grid.originMm[axis]) / grid.voxelMm[axis]))
  return values[(z * grid.size[1] + y) * grid.size[0] + x]
}

import { readFileSync, writeFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { decode } from 'fast-png'
import { describe, expect, test } from 'vitest'
import { writeImageCsv } from '../../src/formats/tables/csv.js'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { writeNifti } from '../../src/formats/nifti/nifti.js'
import { writeNpy } from '../../src/formats/numpy/npy.js'
import { writeSlicesPng } from '../../src/formats/png/png.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'
import { InputError } from '../../src/solver/input-error.js'
import { seededRandom } from '../../src/solver/random.js'
import { hasNibabel, python } from '../support/nibabel.js'
import { editText, rampVolume, readImage, scratchFolder } from '../support/scan-files.js'

const at = scratchFolder()

describe('Interfile', () => {
  test("comes back on its grid, with STIR's z offset of the middle plane", async () => {
    await writeInterfileImage(at('ramp.hv'), rampVolume)
    expect(await readImage(at('ramp.hv'))).toEqual(rampVolume)
    expect(await readImage(at('ramp.v'))).toEqual(rampVolume)
    expect(readFileSync(at('ramp.hv'), 'utf8')).toContain('first pixel offset (mm) [3] := 8.265625\n')
  })

  test("without offsets lies on STIR's default grid, and takes a scale for each plane", async () => {
    await writeInterfileImage(at('ramp.hv'), rampVolume)
    editText(at('ramp.hv'), (text) => text.replace(/first pixel.*/g, 'image scaling factor[1] := {1, 10}'))
    const { grid, values } = await readImage(at('ramp.hv'))
    expect(grid.originMm).toEqual([-8.34504, -2, -1.015625])
    expect([values[11], values[12]]).toEqual([11, 120])
  })
})

describe('NIfTI', () => {
  test.each(['HFS', 'HFP', 'FFS', 'FFP'])('%s comes back on its grid', async (patientPosition) => {
    for (const path of [at('ramp.nii'), at('ramp.nii.gz')]) {
      await writeNifti(path, rampVolume, { patientPosition })
      expect(await readImage(path, patientPosition)).toEqual(rampVolume)
    }
  })

  test.skipIf(!hasNibabel).each([
    ['HFS', [-1, -1, -1]],
    ['HFP', [1, 1, -1]],
    ['FFS', [1, -1, 1]],
    ['FFP', [-1, 1, 1]],
  ])('nibabel puts a voxel of %s at its place by both forms', async (patientPosition, signs) => {
    await writeNifti(at('ramp.nii.gz'), rampVolume, { patientPosition })
    const script = `
image = nib.load(args[0])
voxel = [*np.argwhere(image.get_fdata() == 17)[0], 1]
result = [(form @ voxel)[:3].tolist() for form in (image.get_sform(True)[0], image.get_qform(True)[0])]`
    const expected = [-6.32748, 5, 9.28125].map((mm, axis) => expect.closeTo(signs[axis] * mm, 4))
    expect(python(script, at('ramp.nii.gz'))).toEqual([expected, expected])
  })

  test.skipIf(!hasNibabel)(
    "reads nibabel's 48 orientations, in either form, version, byte order and unit",
    async () => {
      await writeNifti(at('ramp.nii'), rampVolume)
      const script = `
from itertools import permutations, product
result = []
for n, (axes, flips) in enumerate(product(permutations(range(3)), product((1, -1), repeat=3))):
    turned = nib.load(args[0]).as_reoriented(np.array([axes, flips]).T)
    kind = nib.Nifti2Image if n % 5 == 0 else nib.Nifti1Image
    image = kind(turned.get_fdata(), None, kind.header_class(endianness='<>'[n % 7 == 0]))
    image.set_data_dtype('int16' if n % 3 == 0 else 'float64')
    affine = np.diag([1e-3, 1e-3, 1e-3, 1]) @ turned.affine if n % 4 == 0 else turned.affine
    image.header.set_xyzt_units('meter' if n % 4 == 0 else 'mm')
    (image.set_qform if n % 9 < 5 else image.set_sform)(affine, 1)
    result.append(f'{args[0]}-{n}.nii')
    image.to_filename(result[-1])`
      const paths = python(script, at('ramp.nii'))
      expect(paths).toHaveLength(48)
      const flat = ({ grid, values }) => [...grid.size, ...grid.voxelMm, ...grid.originMm, ...values]
      for (const path of paths) {
        expect(flat(await readImage(path)), path).toEqual(flat(rampVolume).map((value) => expect.closeTo(value, 3)))
      }
    },
  )

  const changed = (write) => (bytes) => (write(bytes), bytes)
  test.each([
    [/cut short/, (bytes) => bytes.subarray(0, 400)],
    [/damaged/, (bytes) => gzipSync(bytes).subarray(0, -6)],
    [/unpacks to more/, (bytes) => gzipSync(Buffer.concat([bytes, Buffer.alloc(2 ** 23)]))],
    [/above the limit/, changed((bytes) => bytes.fill(0x30, 42, 48))],
    [/real numbers/, changed((bytes) => bytes.writeInt16LE(128, 70))],
  ])('is refused with %s', async (cause, damage) => {
    await writeNifti(at('bad.nii'), rampVolume)
    writeFileSync(at('bad.nii'), damage(readFileSync(at('bad.nii'))))
    await expect(readImage(at('bad.nii'))).rejects.toThrow(cause)
  })
})

test.each([
  ['mutant.nii', writeNifti],
  ['mutant.hv', writeInterfileImage],
])('%s with changed bytes gives an image or a named cause', async (name, write) => {
  await write(at(name), rampVolume)
  const clean = readFileSync(at(name))
  const random = seededRandom(1)
  for (let trial = 0; trial < 200; trial++) {
    const bytes = Buffer.from(clean)
    for (let change = 0; change < 3; change++) bytes[Math.floor(random() * bytes.length)] = 256 * random()
    writeFileSync(at(name), bytes)
    const result = await readImage(at(name)).catch((error) => error)
    if (result instanceof Error) expect(result).toBeInstanceOf(InputError)
    else expect(Object.values(result.grid).flat().every(Number.isFinite)).toBe(true)
  }
})

test.skipIf(!hasNibabel)('NumPy reads an array of shape z, y, x', async () => {
  await writeNpy(at('ramp.npy'), rampVolume)
  const script = 'array = np.load(args[0])\nresult = [array.shape, float(array[1, 2, 1])]'
  expect(python(script, at('ramp.npy'))).toEqual([[2, 3, 4], 21])
})

test('CSV has a row for each voxel, with its position', async () => {
  await writeImageCsv(at('ramp.csv'), rampVolume)
  const rows = readFileSync(at('ramp.csv'), 'utf8').trimEnd().split('\n')
  expect([rows.length, rows[0], rows[18]]).toEqual([25, 'x_mm,y_mm,z_mm,value', '-6.32748,5,9.28125,17'])
})

test('PNG shows a cube as three squares, at its place in the patient', async () => {
  const values = new Float32Array(8 * 8 * 2)
  // A cube of 4 mm in the corner that is the patient's left, front and head.
  for (const index of [6, 7, 14, 15]) values[index] = 3
  await writeSlicesPng(at('cube.png'), { grid: centredGrid([8, 8, 2], [2, 2, 4]), values })
  const { width, height, data } = decode(readFileSync(at('cube.png')))
  expect([width, height]).toEqual([3 * 512 + 16, 512])
  expect(data.filter((grey) => grey === 255)).toHaveLength(3 * 128 * 128)
  expect([data[511], data[128 * width + 520 + 511], data[128 * width + 1040]]).toEqual([255, 255, 255])
})

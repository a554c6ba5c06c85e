import { expect, test } from 'vitest'
import { open, put } from '../../support/detector-files.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
put(at('ramp.img'), Buffer.from(Int16Array.from({ length: 48 }, (_, index) => index).buffer))

/** 4 × 6 pixels of 2 × 3 mm, in 2 slices. `lines` say the rest, as one program does. */
async function image(lines) {
  const common = `!INTERFILE :=
    name of data file := ramp.img
    imagedata byte order := LITTLEENDIAN
    number format := signed integer
    number of bytes per pixel := 2
    matrix size [1] := 4
    matrix size [2] := 6
    scaling factor (mm/pixel) [1] := +2.000000e+00
    scaling factor (mm/pixel) [2] := 3`
  const file = await open(put(at('ramp.hdr'), `${common}\n${lines.join('\n')}\n!END OF INTERFILE :=\n`))
  const { grid, values } = await file.read('HFS')
  return { ...grid, last: values[47], warnings: file.warnings, position: file.patientPosition }
}

const PLANES = ['number of dimensions := 3', 'matrix size [3] := 2', 'scaling factor (mm/pixel) [3] := 4']
const CASTOR = [...PLANES, 'version of keys := CASToRv3.1']
const offsets = (...mm) => mm.map((value, axis) => `first pixel offset (mm) [${axis + 1}] := ${value}`)
const CENTRED = [-3, -7.5, -2]

test.each([
  ['STIR', PLANES, [-4, -9, -2]],
  ['STIR, with offsets', [...PLANES, ...offsets(0, 0, 1)], [0, 0, -1]],
  ['STIR, with no z offset', [...PLANES, ...offsets(5, 6)], [5, 6, -2], /no first pixel offset along z/],
  ['STIR, with only a z offset', [...PLANES, offsets(0, 0, 1)[2]], [-4, -9, -1], /along x or y/],
  [
    "STIR's old style",
    ['total number of images := 2', 'matrix axis label [1] := x', 'slice thickness (pixels) := 4'],
    [-4, -9, -2],
  ],
  ['CASToR', CASTOR, CENTRED],
  ['CASToR, with offsets of 0', [...CASTOR, ...offsets(0, 0, 0)], CENTRED],
  ['CASToR, with no version', [...PLANES, 'type of data := Dynamic', ...offsets(0, 0, 0)], CENTRED],
  ['CASToR, with -off 10,0,-4', [...CASTOR, ...offsets(10, 0, -4)], [-13, -7.5, 2], /\(-10, 0, 4\) mm/],
  [
    '(X)MedCon',
    [
      'total number of images := 2',
      'process status := Reconstructed',
      'number of projections := 2',
      'slice thickness (pixels) := 1',
      'centre-centre slice separation (pixels) := +1.6e+00',
    ],
    CENTRED,
  ],
  ['the 3.3 standard', ['number of slices := 2', 'slice thickness (pixels) := 1.6'], CENTRED, /taken as 4 mm/],
  ['GATE', ['number of images := 2', 'slice thickness (pixels) := 4'], CENTRED, /taken as 4 mm/],
])('an image lies where it does in %s', async (_, lines, originMm, warning) => {
  const warnings = warning ? [expect.stringMatching(warning)] : []
  expect(await image(lines)).toMatchObject({ size: [4, 6, 2], voxelMm: [2, 3, 4], originMm, last: 47, warnings })
})

test.each([
  ['STIR repeats its factor', ['image scaling factor [1] := 2', 'quantification units := 2'], 94],
  [
    '(X)MedCon repeats its slope',
    ['quantification units := 2', 'NUD/rescale slope := 2', 'NUD/rescale intercept := -4'],
    90,
  ],
  [
    'CASToR multiplies its two',
    ['data rescale slope := 2', 'quantification units := 3', 'data rescale offset := 1'],
    283,
  ],
  [
    'Siemens names a slope and a unit',
    ['%image slope := 0.5', '%image intercept := 1', 'quantification units := 1/cm'],
    24.5,
  ],
])('values are scaled rightly where %s', async (_, lines, last) => {
  expect((await image([...PLANES, ...lines])).last).toBe(last)
})

test("CASToR's image has CASToR's axes, and slices that are not transverse are refused", async () => {
  expect((await image(CASTOR)).position).toBe('HFS-CASToR')
  await expect(image(['number of slices := 2', 'slice orientation := Coronal'])).rejects.toThrow(/coronal slices/)
})

test.skipIf(!hasReferenceData).each([
  ['ramp-float', 1],
  ['ramp-big', 1],
  ['ramp-scaled', 0.001],
])("(X)MedCon's own %s", async (name, scale) => {
  const file = await open(referencePath('images', 'interfile33', `${name}.h33`))
  const { grid, values } = await file.read('HFS')
  expect([grid, file.warnings]).toEqual([{ size: [7, 6, 5], voxelMm: [2, 3, 4], originMm: [-6, -7.5, -8] }, []])
  expect(values[3 + 7 * 2 + 42 * 4] / scale).toBeCloseTo(424, 1)
})

import { readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { centroid } from '../../support/centroid.js'
import { simplexpetIn } from '../../support/command-line.js'
import { open, put } from '../../support/detector-files.js'
import { PACKED_VALUES, packedSlice, PACKINGS, putSeries } from '../../support/dicom-files.js'
import { python } from '../../support/nibabel.js'
import { hasPydicom } from '../../support/pydicom.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
/** In LPS, whatever the scanner. */
const read = async (path, values = 'own') => (await open(path)).inPatientCoordinates(values).read('HFS-LPS')
const planeValues = ({ values }) => [...values.filter((_, index) => index % 4 === 0)]
const extremes = ({ values }) => [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))]
const total = ({ values }) => values.reduce((sum, value) => sum + value, 0)
const valueAt = ({ grid, values }, placeMm) => {
  const [x, y, z] = placeMm.map((mm, axis) => Math.round((mm - grid.originMm[axis]) / grid.voxelMm[axis]))
  return values[(z * grid.size[1] + y) * grid.size[0] + x]
}

test.each(Object.keys(PACKINGS))('%s gives the stored values, and is refused by name when cut short', async (name) => {
  expect([...(await read(put(at(name, 'slice'), await packedSlice(name)))).values]).toEqual([...PACKED_VALUES])
  const cut = await packedSlice(name, (stream) => stream.subarray(0, -30))
  await expect(read(put(at(name, 'slice'), cut))).rejects.toThrow(`cannot be decoded as ${name}`)
})

test.each(['JPEG-LS', 'JPEG 2000'])('the built command finds its codec for %s', async (name) => {
  const { stdout } = simplexpetIn(at())('info', put(at('built', name, 'slice'), await packedSlice(name)))
  expect(stdout).toContain(`as ${name} in 1 file, from -1000 to 1331`)
})

test('uneven slices are interpolated with a warning, and a wide gap is refused', async () => {
  const folder = putSeries(at('uneven'), [0, 2, 4, 8, 13, 14])
  expect(planeValues(await read(folder))).toEqual([...Array(15).keys()])
  expect((await open(folder)).warnings).toEqual([expect.stringMatching(/from 1 to 5 mm apart/)])
  await expect(open(putSeries(at('gap'), [0, 5, 10, 50]))).rejects.toThrow(/40 mm apart .* slices may be missing/)
})

test('damaged, foreign and repeated files do not spoil a series, even within an archive’s folders', async () => {
  const folder = putSeries(at('archive', 'study', 'series'), [0, 2, 4])
  const slice = readFileSync(`${folder}/1-2`)
  put(`${folder}/copy`, slice)
  put(`${folder}/cut`, slice.subarray(0, 400))
  put(`${folder}/.DS_Store`, 'Bud1')
  putSeries(folder, [9], 2)
  putSeries(folder, [0, 3], 3, [0x00080060, 'CS', 'PT'])
  expect(planeValues(await read(at('archive')))).toEqual([0, 2, 4])
  expect((await open(folder)).warnings).toEqual([
    expect.stringMatching(/holds 3 series/),
    expect.stringMatching(/cut is .* left out/),
  ])
  expect(planeValues(await read(`${folder}/3-0`))).toEqual([0, 3])
  await expect(open(putSeries(folder, [1, 2], 4))).rejects.toThrow(/holds 2 series, so name a file/)
})

test.skipIf(!hasPydicom)('a multi-frame file gives each frame its own place and slope', async () => {
  putSeries(at('single'), [0])
  python(
    `import pydicom
def item(**values):
    d = pydicom.Dataset()
    for key, value in values.items(): setattr(d, key, value)
    return [d]
d = pydicom.dcmread(args[0])
d.SharedFunctionalGroupsSequence = item(PlaneOrientationSequence=item(ImageOrientationPatient=d.ImageOrientationPatient),
    PixelMeasuresSequence=item(PixelSpacing=[3, 2]), CTXRayDetailsSequence=item(KVP=100))
d.PerFrameFunctionalGroupsSequence = [item(PlanePositionSequence=item(ImagePositionPatient=[1, 2, z]),
    PixelValueTransformationSequence=item(RescaleSlope=z, RescaleIntercept=-1))[0] for z in (9, 6, 3)]
del d.ImagePositionPatient, d.ImageOrientationPatient, d.PixelSpacing
d.NumberOfFrames, d.BitsStored, d.SamplesPerPixel, d.PhotometricInterpretation = 3, 16, 1, 'MONOCHROME2'
d.compress(pydicom.uid.RLELossless, np.repeat([1, 10, 100], 4).astype('i2').reshape(3, 2, 2))
d.save_as(args[0])`,
    at('single', '1-0'),
  )
  const volume = await read(at('single'))
  expect(volume.grid).toEqual({ size: [2, 2, 3], voxelMm: [2, 3, 3], originMm: [1, 2, 3] })
  expect([planeValues(volume), (await open(at('single'))).kvp]).toEqual([[299, 59, 8], 100])
})

test('SUV by lean body mass becomes SUV by weight, and counts with no factor are refused', async () => {
  const pet = (units) => [
    [0x00080060, 'CS', 'PT'],
    [0x00541001, 'CS', units],
    [0x00541006, 'CS', 'LBMJAMES128'],
  ]
  const patient = [
    [0x00100040, 'CS', 'M'],
    [0x00101020, 'DS', 1.6],
    [0x00101030, 'DS', 80],
  ]
  // 1.1 · 80 − 128 · (80 / 160)² = 56 kg.
  expect(planeValues(await read(putSeries(at('lean'), [7], 1, ...pet('GML'), ...patient), 'SUV'))).toEqual([10])
  await expect(read(putSeries(at('counts'), [7], 1, ...pet('CNTS')), 'SUV')).rejects.toThrow(
    /units CNTS, which give no SUV/,
  )
})

describe.skipIf(!hasReferenceData)('series from elsewhere', () => {
  test('each of eleven transfer syntaxes gives the slice', async () => {
    const plain = await read(referencePath('ct-codecs', 'explicit.dcm'))
    expect([total(plain) + 1024 * 512 ** 2, plain.values[256 * 513], plain.values.at(-1)]).toEqual([
      19640763, 67, -3024,
    ])
    const errors = {}
    for (const name of readdirSync(referencePath('ct-codecs'))) {
      const { values } = await read(referencePath('ct-codecs', name))
      const error = values.reduce((most, value, index) => Math.max(most, Math.abs(value - plain.values[index])), 0)
      if (error !== 0) errors[name] = error
    }
    expect(errors).toEqual({ 'jpeg-ls-near.dcm': 1, 'jpeg2000-lossy.dcm': 5 })
  })

  test('a head from a tilted gantry keeps its place and its volume', async () => {
    const { grid, values } = await read(referencePath('ct-tilt'))
    const { offMm, activity } = centroid(
      { grid, values: values.map((hu) => Number(hu > -500)) },
      [-3.54, 123.17, 761.69],
    )
    expect(offMm).toBeLessThan(0.5)
    expect(Math.abs(activity / (150272 * 0.482422 ** 2 * 2.371) - 1)).toBeLessThan(0.02)
  })

  test('a patient’s PET and CT have their values, places and units', async () => {
    const [pet, ct] = [await read(referencePath('ibsi-petct', 'pet'), 'SUV'), await read(referencePath('ibsi-petct'))]
    expect([pet.grid.size, ct.grid.size, extremes(ct)]).toEqual([
      [28, 28, 47],
      [136, 134, 47],
      [-1000, 1478],
    ])
    expect(ct.grid.originMm).toEqual([-87.89, -143.55, -225.63].map((mm) => expect.closeTo(mm, 2)))
    expect(total(ct) / ct.values.length).toBeCloseTo(-676.04, 2)
    expect(total(pet) / pet.values.length).toBeCloseTo(0.41135, 5)
    expect(valueAt(pet, [-7.03, -82.03, -140.65])).toBeCloseTo(16.328, 3)
    expect([
      (await open(referencePath('ibsi-petct', 'pet'))).unit,
      (await open(referencePath('ibsi-petct'))).kvp,
    ]).toEqual(['SUV', 140])
  })

  test.each(['0_0', '1_0', '2_4', '3_2', '3_4', '4_2'])('the reference object %s has its SUVs', async (name) => {
    const volume = await read(referencePath('suv-dro', `DRO_${name}`), 'SUV')
    for (const zMm of [36, 44])
      expect([512, 632, 392, 0].map((xMm) => valueAt(volume, [xMm, 512, zMm]))).toEqual(
        [1, 4, 0.2, 0].map((suv) => expect.closeTo(suv, 2.7)),
      )
  })
})

import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { writeFiles } from '../../../src/formats/io/write-file.js'
import { checkOutputs, exportImage, exportReport, IMAGE_FORMATS } from '../../../src/workflows/export/export.js'
import { rampVolume, readImage, scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const resultOf = (image, inputs = []) => ({
  image,
  patientPosition: 'FFS',
  unit: 'relative',
  report: { inputs, settings: { algorithm: 'uigm' } },
})

test("the ending picks the format, in any case, and NIfTI gets the patient's position", async () => {
  await exportImage(at('image.NII.GZ'), resultOf(rampVolume))
  expect(await readImage(at('image.NII.GZ'), 'FFS')).toEqual(rampVolume)
})

test.each(IMAGE_FORMATS.flatMap(({ endings }) => endings))('no %s is written of a NaN', async (ending) => {
  const image = { ...rampVolume, values: rampVolume.values.map((value) => (value === 5 ? NaN : value)) }
  await expect(exportImage(at(`nan${ending}`), resultOf(image))).rejects.toThrow(/NaN/)
  expect(existsSync(at(`nan${ending}`))).toBe(false)
})

test('an input is never replaced, by its name, a link or a companion', async () => {
  writeFileSync(at('input.v'), 'input')
  symlinkSync(at('input.v'), at('soft.npy'))
  linkSync(at('input.v'), at('hard.npy'))
  const result = resultOf(rampVolume, [{ path: at('input.v') }])
  for (const path of [at('input.hv'), at('soft.npy'), at('hard.npy')]) {
    await expect(checkOutputs({ images: [path] }, result.report.inputs)).rejects.toThrow(/overwrite the input/)
    await expect(exportImage(path, result)).rejects.toThrow(/overwrite the input/)
  }
  await expect(exportReport(at('input.v'), result.report)).rejects.toThrow(/overwrite the input/)
  expect(readFileSync(at('input.v'), 'utf8')).toBe('input')
  expect(existsSync(at('input.hv'))).toBe(false)
})

test.each([
  [{ images: [at('image.jpg')] }, /does not end in/],
  [{ images: [at('nowhere', 'image.nii')] }, /folder does not exist/],
  [{ images: [], report: at() }, /is a folder/],
  [{ images: [at('twice.nii'), `${at()}/./twice.nii`] }, /two outputs/],
  [{ images: [at('pair.hv')], report: at('pair.v') }, /two outputs/],
  [{ images: [at('a\nmatrix size := 1.hv')] }, /cannot hold/],
])('the check of outputs finds case %#', async (outputs, cause) => {
  await expect(checkOutputs(outputs)).rejects.toThrow(cause)
})

test('a write that fails in its second file leaves both old files and nothing else', async () => {
  mkdirSync(at('pair'))
  const paths = [at('pair', 'data'), at('pair', 'header')]
  for (const path of paths) writeFileSync(path, 'old')
  function* failing() {
    yield 'new'
    throw new Error('broken off')
  }
  const outputs = [
    { path: paths[0], pieces: ['new'] },
    { path: paths[1], pieces: failing() },
  ]
  await expect(writeFiles(outputs)).rejects.toThrow('broken off')
  expect(readdirSync(at('pair')).map((name) => readFileSync(at('pair', name), 'utf8'))).toEqual(['old', 'old'])
})

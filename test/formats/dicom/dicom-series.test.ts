import { execFileSync, spawnSync } from 'node:child_process'
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { writeFolder } from '../../../src/formats/io/write-folder.js'
import { checkOutputs, exportImage } from '../../../src/workflows/export/export.js'
import { hasNibabel, python } from '../../support/nibabel.js'
import { rampVolume, scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const hasReaders = hasNibabel && ['dciodvfy', 'dcm2niix'].every((name) => !spawnSync(name, ['-h']).error)

function runOf({ patientPosition = 'HFS', unit = 'relative', scale = 1, slices = 5, inputs = [] } = {}) {
  const grid = { ...rampVolume.grid, size: [7, 6, slices] }
  const values = Float32Array.from({ length: 42 * slices }, (_, index) => scale * (((index * index) % 211) - 9.5))
  return { image: { grid, values }, patientPosition, unit, report: { inputs, settings: { algorithm: 'uigm' } } }
}

test.skipIf(!hasReaders).each([
  { patientPosition: 'HFS', scale: 1234.5, unit: 'Bq/mL' },
  { patientPosition: 'HFP', scale: 1e-9 },
  { patientPosition: 'FFS', scale: 1e12 },
  { patientPosition: 'FFP', scale: 1 },
  { patientPosition: 'HFS', slices: 1 },
])('the series %o is valid, and converts to the NIfTI export', async (options) => {
  const name = Object.values(options).join('-').replace(/\W/g, '-')
  for (const ending of ['.dcm', '.nii']) await exportImage(at(name + ending), runOf(options))
  for (const slice of readdirSync(at(`${name}.dcm`))) {
    const { stderr } = spawnSync('dciodvfy', [at(`${name}.dcm`, slice)], { encoding: 'utf8' })
    expect(stderr).toContain('PETImage')
    expect(stderr).not.toMatch(/Error/)
  }
  execFileSync('dcm2niix', ['-z', 'n', '-b', 'n', '-f', `${name}-back`, '-o', at(), at(`${name}.dcm`)])
  const [valueError, positionErrorMm] = python(
    `ours, back = [nib.as_closest_canonical(nib.load(path)) for path in args]
assert ours.shape == back.shape
corners = np.indices(ours.shape).reshape(3, -1).T
places = [nib.affines.apply_affine(image.affine, corners) for image in (ours, back)]
result = [np.abs(ours.get_fdata() - back.get_fdata()).max() / ours.get_fdata().max(), np.abs(places[0] - places[1]).max()]`,
    at(`${name}.nii`),
    at(`${name}-back.nii`),
  )
  expect(valueError).toBeLessThan(2e-5)
  expect(positionErrorMm).toBeLessThan(1e-4)
})

test('a series replaces a longer one as a whole', async () => {
  mkdirSync(at('again'))
  await exportImage(at('again', 'image.dcm'), runOf())
  await exportImage(at('again', 'image.dcm'), runOf({ slices: 2 }))
  expect(readdirSync(at('again'), { recursive: true })).toHaveLength(3)
})

test.each(['notes.txt', 'slice-00009.dcm'])('a folder that also holds a stranger’s %s is left alone', async (name) => {
  const folder = at(`${name}.dcm`)
  await exportImage(folder, runOf())
  writeFileSync(`${folder}/${name}`, 'mine')
  await expect(checkOutputs({ images: [folder] })).rejects.toThrow(`it holds ${name}`)
  await expect(exportImage(folder, runOf({ slices: 1 }))).rejects.toThrow(`it holds ${name}`)
  expect(readdirSync(folder)).toHaveLength(6)
})

test('a series replaces no input and no file, and shares its folder with no other output', async () => {
  const folder = at('used.dcm')
  await exportImage(folder, runOf())
  const inputs = [{ path: at('used.dcm', 'slice-00002.dcm') }]
  await expect(exportImage(folder, runOf({ inputs }))).rejects.toThrow(/overwrite the input/)
  copyFileSync(inputs[0].path, at('file.dcm'))
  await expect(exportImage(at('file.dcm'), runOf())).rejects.toThrow(/a file is in its way/)
  await expect(checkOutputs({ images: [folder], report: at('used.dcm', 'run.json') })).rejects.toThrow(/two outputs/)
  await expect(checkOutputs({ images: [folder, `${at()}/./used.dcm`] })).rejects.toThrow(/two outputs/)
  await expect(checkOutputs({ images: [at('nowhere', 'image.dcm')] })).rejects.toThrow(/folder does not exist/)
})

test('a folder that fails half way leaves the old one and nothing else', async () => {
  mkdirSync(at('failing'))
  const rules = { inputs: [], isOurs: async () => true }
  await writeFolder(at('failing', 'series'), [{ path: 'one', pieces: ['old'] }], rules)
  function* failing() {
    yield { path: 'one', pieces: ['new'] }
    throw new Error('broken off')
  }
  await expect(writeFolder(at('failing', 'series'), failing(), rules)).rejects.toThrow('broken off')
  expect(readdirSync(at('failing'))).toEqual(['series'])
  expect(readFileSync(at('failing', 'series', 'one'), 'utf8')).toBe('old')
})

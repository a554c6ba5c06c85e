import { mkdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { writeNifti } from '../../../src/formats/nifti/nifti.js'
import { openFile } from '../../../src/formats/registry.js'
import { convertHounsfield } from '../../../src/solver/corrections/ct.js'
import { readMuMap } from '../../../src/workflows/open/mu-map.js'
import { writerIn } from '../../support/array-files.js'
import { ctSlice } from '../../support/ct-slice.js'
import { readImage, scratchFolder, smallLayout } from '../../support/scan-files.js'

const scratch = scratchFolder()
const write = writerIn(scratch)

function series(name, heightsMm, syntax?) {
  mkdirSync(scratch(name))
  heightsMm.forEach((zMm, at) =>
    write(
      `${name}/${at}`,
      ctSlice(
        zMm,
        [0, 1, 2, 3, 4, 5].map((pixel) => pixel + zMm),
        syntax,
      ),
    ),
  )
  write(`${name}/notes.txt`, 'no slice')
  return scratch(name)
}

test('a DICOM series is sorted, rescaled and turned into the scanner’s frame', async () => {
  const folder = series('whole', [110, 100, 120])
  const { grid, values } = await readImage(folder)
  expect(grid).toEqual({ size: [3, 2, 3], voxelMm: [10, 8, 10], originMm: [-10, -4, -10] })
  expect([...values]).toEqual(
    [120, 110, 100].flatMap((zMm) => [3, 4, 5, 0, 1, 2].map((pixel) => 2 * (pixel + zMm) - 1000)),
  )
  expect((await readImage(`${folder}/1`)).values).toEqual(values)
})

test('a CT becomes a μ map by the bilinear rule, with a notice', async () => {
  const grid = { size: [4, 1, 1], voxelMm: [1, 1, 40], originMm: [0, 0, 0] }
  await writeNifti(scratch('ct.nii'), { grid, values: Float32Array.of(-3024, -500, 0, 1000) })
  const warnings = []
  const { values } = await readMuMap(
    await openFile(scratch('ct.nii'), { inputs: [] }),
    'HFS',
    smallLayout.scanner,
    warnings,
  )
  ;[0, 0.048, 0.096, 0.1491].forEach((mu, at) => expect(values[at]).toBeCloseTo(mu, 6))
  expect(warnings.join()).toContain('Hounsfield')
})

test.each([
  [80, 0.1354],
  [90, 0.1392],
  [140, 0.1536],
  [150, 0.1536],
])('bone of 1000 HU at %d kVp has a μ of %d', (kvp, mu) => {
  const values = Float32Array.of(1000, 0)
  convertHounsfield(values, kvp)
  expect([...values]).toEqual([expect.closeTo(mu, 6), expect.closeTo(0.096, 6)])
})

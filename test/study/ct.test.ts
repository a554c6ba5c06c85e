import { mkdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { writeNifti } from '../../src/formats/nifti.js'
import { openFile } from '../../src/formats/sniff.js'
import { readMuMap } from '../../src/study/mu-map.js'
import { writerIn } from '../support/array-files.js'
import { readImage, scratchFolder, smallLayout } from '../support/scan-files.js'

const scratch = scratchFolder()
const write = writerIn(scratch)
const words = (...values) => Buffer.from(Uint16Array.from(values).buffer)
const padded = (text) => Buffer.from(text.length % 2 ? `${text} ` : text)

/** A slice of 3 columns and 2 rows. A sequence in it holds a decoy for the number of rows. */
function slice(zMm, pixels, syntax = '1.2.840.10008.1.2') {
  const type = Buffer.from(syntax.endsWith('8.1.2') ? '' : 'UN\0\0')
  const element = (group, number, value) => Buffer.concat([words(group, number), type, words(value.length, 0), value])
  return Buffer.concat([
    Buffer.from(`${'\0'.repeat(128)}DICM`),
    ...[words(2, 0x10), Buffer.from('UI'), words(padded(syntax).length), padded(syntax)],
    element(0x8, 0x60, padded('CT')),
    element(0x20, 0x32, padded(`-10\\4\\${zMm}`)),
    element(0x20, 0x37, padded('1\\0\\0\\0\\-1\\0')),
    element(0x28, 0x10, words(2)),
    element(0x28, 0x11, words(3)),
    element(0x28, 0x30, padded('8\\10')),
    element(0x28, 0x100, words(16)),
    element(0x28, 0x1052, padded('-1000')),
    element(0x28, 0x1053, padded('2')),
    ...[words(0x88, 0x200), type, words(0xffff, 0xffff, 0xfffe, 0xe000, 0xffff, 0xffff)],
    words(0x28, 0x10, 2, 0, 64),
    words(0xfffe, 0xe00d, 0, 0, 0xfffe, 0xe0dd, 0, 0),
    element(0x7fe0, 0x10, words(...pixels)),
  ])
}

function series(name, heightsMm, syntax?) {
  mkdirSync(scratch(name))
  heightsMm.forEach((zMm, at) =>
    write(
      `${name}/${at}`,
      slice(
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

test('a compressed series and one that lacks a slice are refused', async () => {
  await expect(readImage(series('packed', [0], '1.2.840.10008.1.2.4.90'))).rejects.toThrow(/compressed by JPEG 2000/)
  await expect(readImage(series('gap', [0, 10, 30, 40]))).rejects.toThrow(/20 mm apart .* a slice may be missing/)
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

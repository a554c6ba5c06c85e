import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { describe, expect, test } from 'vitest'
import { writeMatImage } from '../../../src/formats/matlab/mat-writer.js'
import { openAs } from '../../../src/formats/registry.js'
import { eventsOf, open, put } from '../../support/detector-files.js'
import { RAMP } from '../../support/image-files.js'
import { python } from '../../support/nibabel.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const fixture = (name) => fileURLToPath(new URL(`../../fixtures/matlab/${name}`, import.meta.url))
const hasScipy = spawnSync('/usr/bin/python3', ['-c', 'import nibabel, scipy.io']).status === 0
const MATRIX = [1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 3, 0, 0, 0, 0, 3, 1, 1, 0, 0]

test('version 7.3 gives a chunked image with its compact voxel sizes, and a sparse matrix', async () => {
  const { grid, values } = await (await open(fixture('ramp-7.3.mat'))).read('HFS')
  expect([grid.size, grid.voxelMm, values]).toEqual([[7, 6, 5], [2, 3, 4], RAMP])
  const matrix = await open(fixture('sparse-7.3.mat'))
  expect([matrix.shape, [...(await matrix.read())]]).toEqual([[5, 4], MATRIX])
  const cut = put(at('cut.mat'), readFileSync(fixture('ramp-7.3.mat')).subarray(0, 1500))
  await expect(open(cut)).rejects.toThrow(/MATLAB 7.3 file that cannot be read/)
})

describe.skipIf(!hasScipy)('with SciPy', () => {
  function saved(variables) {
    python(
      `import scipy.io, scipy.sparse\nA = np.reshape([${MATRIX}], (5, 4))\nscipy.io.savemat(args[0], ${variables}, do_compression=True)`,
      at('saved.mat'),
    )
    return at('saved.mat')
  }

  test.each([
    `{'A': A.astype('u1'), 'angles': np.arange(5), 'note': 'text'}`,
    `{'A': scipy.sparse.csc_matrix(A * 1.0)}`,
    `{'scan': {'rows': 5, 'A': A.astype('f4')}}`,
  ])('%s has the shape that MATLAB shows', async (variables) => {
    const file = await open(saved(variables))
    expect([file.shape, [...(await file.read())]]).toEqual([[5, 4], MATRIX])
  })

  test('vectors named as the columns of a table are events', async () => {
    const file = await open(saved(`{'events': {'crystal1': [1, 2, 3], 'crystal2': [7, 8, 9]}, 'seconds': 5}`))
    expect([file.kind, (await eventsOf(file)).count]).toEqual(['list', 3])
  })

  test('what cannot be told is refused with the way out', async () => {
    await expect(open(saved(`{'one': A, 'two': A}`))).rejects.toThrow(/2 arrays \(one, two\)/)
    await expect(open(saved(`{'A': A * 1j}`))).rejects.toThrow(/no array of real numbers/)
    await expect(openAs('image', 'the map', saved(`{'A': A}`), { inputs: [] })).rejects.toThrow(/as "voxel"/)
  })

  test('SciPy reads the image that we write', async () => {
    await writeMatImage(at('out.mat'), {
      grid: { size: [7, 6, 5], voxelMm: [2, 3, 4], originMm: [0, 1, 2] },
      values: RAMP,
    })
    const script = `import scipy.io\nm = scipy.io.loadmat(args[0])\nresult = [float(m['image'][3, 2, 1]), *m['voxel'][0], *m['origin'][0]]`
    expect(python(script, at('out.mat'))).toEqual([124, 2, 3, 4, 0, 1, 2])
  })
})

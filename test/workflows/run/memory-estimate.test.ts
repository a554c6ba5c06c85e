import { writeFileSync } from 'node:fs'
import { expect, test, vi } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { Engine } from '../../../src/solver/compute/engine.js'
import { checkRunFits, estimateMemory } from '../../../src/workflows/run/memory-estimate.js'
import { openForRun } from '../../../src/workflows/run/open-for-run.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { runGrid } from '../../../src/workflows/run/run-grid.js'
import { parseSettings } from '../../../src/workflows/settings.js'
import { scratchFolder } from '../../support/scan-files.js'
import { asList, smallScan } from '../../support/small-scan.js'

const scan = smallScan()
const check = (input) => checkRunFits(scan, runGrid(scan, input), parseSettings(input))

test.each([{}, { variant: 'adaptive', psf: 4 }, { algorithm: 'mlem' }])(
  'with %j the estimate covers what the kernels are given, and is not far above it',
  async (choices) => {
    const settings = { ...choices, size: [140, 140, 15], passes: 1, subsets: 4, threads: 1 }
    const floats = vi.spyOn(Engine.prototype, 'floats')
    await reconstruct(scan, settings)
    const bytesOf = (engine) =>
      floats.mock.calls.reduce(
        (total, [length], call) => total + (floats.mock.contexts[call] === engine ? 4 * length : 0),
        0,
      )
    const givenBytes = Math.max(...[...new Set(floats.mock.contexts)].map(bytesOf))
    floats.mockRestore()
    const ratio = estimateMemory(scan, settings).kernelBytes / givenBytes
    expect(ratio).toBeGreaterThanOrEqual(1)
    expect(ratio).toBeLessThan(1.4)
  },
)

test.each([
  [{ size: [1e9, 1, 1] }, /along an axis/],
  [{ voxel: [0.1, 0.1, 0.1] }, /limit of 536,870,912 voxels/],
  [{ size: [900, 900, 400] }, /above the kernels’ 4.3 GB/],
])('%j is refused, with a grid that fits', (settings, cause) => {
  let message = ''
  try {
    check(settings)
  } catch (error) {
    message = error.message
  }
  expect(message).toMatch(cause)
  const [size, voxel] = /--size (\S+) --voxel (\S+\d)/
    .exec(message)
    .slice(1)
    .map((list) => list.split(',').map(Number))
  expect(() => check({ size, voxel })).not.toThrow()
})

// So many voxels that their loops are shared among the threads.
const large = { size: [90, 90, 31], passes: 3, subsets: 3, threads: 2 }

test.each([
  ['a sinogram with a point spread', scan, { ...large, psf: 4, kappa: 'sparse' }],
  ['a list', asList(scan), large],
])('%s gives the same image, bit for bit, from images beyond the kernels’ memory', async (_, counts, settings) => {
  const within = await reconstruct(counts, settings)
  const full = vi.spyOn(Engine.prototype, 'hasRoomFor').mockReturnValue(false)
  const beyond = await reconstruct(counts, settings).finally(() => full.mockRestore())
  expect(within.image.values.some((value) => value > 0)).toBe(true)
  expect(Buffer.from(beyond.image.values.buffer).equals(Buffer.from(within.image.values.buffer))).toBe(true)
})

const folder = scratchFolder()

test('a run that is too large is refused from the header, before the counts are read', async () => {
  const counts = folder('counts.hs')
  await writeInterfileSinogram(counts, scan.measurement.counts)
  writeFileSync(folder('counts.s'), 'cut short')
  await expect(openForRun({ counts }, parseSettings({ size: [900, 900, 400] }))).rejects.toThrow(
    /900 × 900 × \d+ voxels needs .* would fit with --size/,
  )
  await expect(openForRun({ counts }, parseSettings({}))).rejects.toThrow('cut short')
})

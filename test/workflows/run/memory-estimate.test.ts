import { expect, test, vi } from 'vitest'
import { Engine } from '../../../src/solver/compute/engine.js'
import { checkRunFits, estimateMemory } from '../../../src/workflows/run/memory-estimate.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { runGrid } from '../../../src/workflows/run/run-grid.js'
import { parseSettings } from '../../../src/workflows/settings.js'
import { smallScan } from '../../support/small-scan.js'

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
  [{ size: [700, 700, 300] }, /above the kernels’ 4.3 GB/],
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

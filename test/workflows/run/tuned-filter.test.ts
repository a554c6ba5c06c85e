import { expect, test } from 'vitest'
import { relativeError } from '../../../src/solver/analysis/quality.js'
import { gaussianFilter } from '../../../src/solver/geometry/gaussian-filter.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { seededRandom } from '../../../src/solver/random.js'
import { withTunedFilter } from '../../../src/workflows/run/tuned-filter.js'

const grid = centredGrid([24, 24, 8], [3, 3, 3])
const mapped = (image, change) => ({ grid, values: image.values.map(change) })
const truth = mapped({ values: new Float32Array(24 * 24 * 8) }, (_, at) =>
  Math.hypot((at % 24) - 12, (Math.floor(at / 24) % 24) - 12) < 7 ? 4 : 1,
)

function noisyRun(noise) {
  const random = seededRandom(3)
  return { image: mapped(truth, (value) => value * (1 + noise * (random() - 0.5))), report: { settings: {} } }
}

test.each([0.5, 2, 6])('under noise of %d, no filter of a fine search is 1% better than the tuned one', (noise) => {
  const run = noisyRun(noise)
  const { image, report } = withTunedFilter(run, truth)
  const errors = Array.from({ length: 80 }, (_, step) => relativeError(gaussianFilter(run.image, step / 4), truth))
  expect(relativeError(image, truth)).toBeLessThan(1.01 * Math.min(...errors))
  expect(image).toEqual(gaussianFilter(run.image, report.settings.postFilter))
})

test('the target’s unit does not matter, and an image that no filter helps gets none', () => {
  const widthFor = (run, target) => withTunedFilter(run, target).report.settings.postFilter
  const inOtherUnit = mapped(truth, (value) => 5000 * value)
  const empty = mapped(truth, () => 0)
  expect(widthFor(noisyRun(2), inOtherUnit)).toBe(widthFor(noisyRun(2), truth))
  expect([widthFor(noisyRun(0), truth), widthFor(noisyRun(2), empty)]).toEqual([0, 0])
})

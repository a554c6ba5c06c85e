import { expect, test } from 'vitest'
import { noiseShare } from '../../../src/solver/analysis/quality.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { seededRandom } from '../../../src/solver/random.js'
import { judgeFit } from '../../../src/workflows/checks/fit-verdict.js'
import { verdictOn } from '../../../src/workflows/checks/shown-verdict.js'

const fitOf = (ratio, misfit, groups = 5000) => judgeFit({ ratio, misfit, groups }, 'bins')

test.each([
  [{ fit: fitOf(1.1, 0.01) }, 'Good fit.'],
  [{ fit: fitOf(1.9, 0.05) }, 'Good fit.'],
  [{ fit: fitOf(4.1, 0.09) }, 'Approximate fit.'],
  [{ fit: fitOf(4.1, 0.3), findings: [{ kind: 'poor-fit' }] }, 'Poor fit.'],
  [{ fit: fitOf(1.1, 0.01), findings: [{ kind: 'map-misplaced' }] }, 'Wrong model.'],
  [{ fit: fitOf(1.1, 0.01, 3) }, 'No verdict.'],
  [{}, 'No verdict.'],
])('a fit is called good only near the noise and with no finding: case %#', (report, headline) => {
  expect(verdictOn(report).headline).toBe(headline)
})

/** A sharp-edged block of this half width, with uniform noise of this deviation in it. */
function block(halfWidth, deviation) {
  const random = seededRandom(1)
  const isInside = (at) => [1, 25, 625].every((stride) => Math.abs((Math.floor(at / stride) % 25) - 12) <= halfWidth)
  const values = Float32Array.from({ length: 25 ** 3 }, (_, at) =>
    isInside(at) ? 1 + deviation * Math.sqrt(12) * (random() - 0.5) : 0,
  )
  return { grid: centredGrid([25, 25, 25], [2, 2, 2]), values }
}

test('an image that follows the noise is overfitted, and one with sharp edges or a point source is not', () => {
  expect(noiseShare(block(8, 0.5))).toBeCloseTo(0.5 / Math.hypot(1, 0.5), 1)
  const headlines = [block(8, 0.5), block(8, 0.1), block(3, 0), block(0, 0)].map(
    (image) => verdictOn({ fit: fitOf(1.1, 0.01) }, image).headline,
  )
  expect(headlines).toEqual(['Overfitted.', 'Good fit.', 'Good fit.', 'Good fit.'])
})

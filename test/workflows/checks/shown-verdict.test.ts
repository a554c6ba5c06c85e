import { expect, test } from 'vitest'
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

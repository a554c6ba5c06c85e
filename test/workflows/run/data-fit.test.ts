import { expect, test } from 'vitest'
import { projectVolume } from '../../../src/solver/projectors/project-volume.js'
import { dataFit } from '../../../src/workflows/run/data-fit.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { parseSettings } from '../../../src/workflows/settings.js'
import { asList, matrixScan, smallScan } from '../../support/small-scan.js'

const options = { threads: 1 }
const runOf = (image, settings = {}) => ({ image, report: { settings: parseSettings(settings) } })
const doubled = ({ grid, values }) => ({ grid, values: values.map((value) => 2 * value) })
const total = (values) => values.reduce((sum, value) => sum + value, 0)
const totalOf = ({ views }) => total(views.map(total))

/** The largest difference between the two curves of any profile, as a share of its peak. */
function misfit({ profiles }) {
  const shares = profiles.flatMap(({ measured, modelled }) =>
    measured.map((value, at) => Math.abs(value - modelled[at]) / Math.max(...measured)),
  )
  return Math.max(...shares)
}

test.each([null, { count: 3, widthMm: 150, fwhmMm: 120 }])(
  'a sinogram’s model is e·Ax + r, with TOF %o',
  async (tof) => {
    const scan = smallScan(1e6, tof)
    const { counts, efficiency, background } = scan.measurement
    const fit = await dataFit(scan, runOf(scan.truth), options)
    expect(fit.profiles.map(({ x }) => x.length)).toEqual([29, 5])
    expect(fit.measuredCounts).toBe(totalOf(counts))

    // The simulator's phantom has edges that these coarse voxels lack, so the profiles are judged on the voxels' own counts.
    const { views } = await projectVolume(scan.truth, counts.layout, options)
    const factorAt = (at) => 5 * Math.floor(at / (5 * (tof?.count ?? 1))) + (at % 5)
    for (const [view, values] of views.entries())
      counts.views[view].set(
        values.map((value, at) => value * efficiency.views[view][factorAt(at)] + background.views[view][at]),
      )
    expect(misfit(await dataFit(scan, runOf(scan.truth), options))).toBeLessThan(1e-6)
    expect(misfit(await dataFit(scan, runOf(doubled(scan.truth)), options))).toBeGreaterThan(0.4)
  },
)

test('subtracted randoms are no part of the model', async () => {
  const scan = smallScan()
  const plain = await dataFit(scan, runOf(scan.truth), options)
  const shifted = await dataFit(scan, runOf(scan.truth, { noise: 'shifted-poisson' }), options)
  expect((plain.modelledCounts - shifted.modelledCounts) / totalOf(scan.measurement.background)).toBeCloseTo(1, 3)
})

test('a list agrees with its converged image, and not with twice that', async () => {
  const scan = asList(smallScan())
  const run = await reconstruct(scan, { algorithm: 'mlem', iterations: 40, ...options })
  const fit = await dataFit(scan, run, options)
  expect(misfit(fit)).toBeLessThan(0.01)
  expect(fit.notes[0]).toMatch(/not a wrong correction/)
  expect(misfit(await dataFit(scan, { ...run, image: doubled(run.image) }, options))).toBeGreaterThan(0.4)
})

test('a matrix gives e·Ax + r for each row', async () => {
  const scan = matrixScan()
  const { matrix, counts, efficiency, background } = scan.measurement
  const values = Float64Array.from({ length: 24 }, (_, voxel) => (voxel === 5 ? 3 : 0))
  const [{ measured, modelled }] = (await dataFit(scan, runOf({ grid: scan.summary.grid, values }))).profiles
  expect(measured).toEqual([...counts])
  expect(modelled).toEqual([...efficiency].map((e, row) => e * (3 * matrix.values[24 * row + 5]) + background[row]))
})

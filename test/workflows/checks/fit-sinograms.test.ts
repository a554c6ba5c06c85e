import { dirname } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { convert } from '../../../src/workflows/export/convert.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { dataFit } from '../../../src/workflows/run/data-fit.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { QUICK, TORSO } from '../../support/photon-parts.js'
import { putPhotonScan } from '../../support/photons.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const total = (values) => values.reduce((sum, value) => sum + value, 0)
let made

beforeAll(async () => {
  made = await putPhotonScan(dirname(at('torso')), 'torso', TORSO, { seconds: 1, randoms: 0.3 })
})

async function totalsOf(files, settings) {
  const scan = await openScan(files)
  const run = await reconstruct(scan, {
    ...QUICK,
    tof: 'off',
    energyWindow: [425, 650],
    energyResolution: 0.14,
    ...settings,
  })
  const { sinograms } = await dataFit(scan, run, { threads: 1, withSinograms: true })
  return Object.fromEntries(Object.entries(sinograms.counts).map(([name, counts]) => [name, total(counts)]))
}

test('a list’s sinograms add up to its counts, and tell randoms from scatter', async () => {
  const { measured, modelled, given, scatter } = await totalsOf(made.files)
  expect(Math.abs(modelled / measured - 1)).toBeLessThan(0.05)
  expect(Math.abs(scatter / (measured - given) - made.scatterFraction)).toBeLessThan(0.05)
  expect(given / measured).toBeGreaterThan(0.05)
})

test('a sinogram’s hold every count, and its scatter apart from a file’s randoms', async () => {
  const { counts, geometry, attenuation } = made.files
  const { scan } = await convert({ counts, geometry }, at('binned.hs'), { span: 3, tof: 'off', threads: 1 })
  const { given, scatter, measured, modelled } = await totalsOf({ ...scan, attenuation }, { scatter: 'estimate' })
  expect(Math.abs(modelled / measured - 1)).toBeLessThan(0.02)
  expect(Math.abs(scatter / (measured - given) - made.scatterFraction)).toBeLessThan(0.05)
  expect(given / measured).toBeGreaterThan(0.05)
})

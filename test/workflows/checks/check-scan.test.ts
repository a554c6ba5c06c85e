import { beforeAll, expect, test } from 'vitest'
import { copyOfSinogram } from '../../../src/solver/corrections/sinogram-arithmetic.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { seededRandom } from '../../../src/solver/random.js'
import { convert } from '../../../src/workflows/export/convert.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { putEllipseScan, putMap, waterAt } from '../../support/ellipse-scan.js'
import { scratchFolder } from '../../support/scan-files.js'
import { scanOf, smallScan } from '../../support/small-scan.js'

const at = scratchFolder()
const settings = { scatter: 'none', threads: 1, algorithm: 'mlem', iterations: 1, size: [24, 24, 2], voxel: [8, 8, 8] }
const list = (counts, map) => ({ counts: at(counts), geometry: at('scanner.json'), attenuation: map && at(map) })
const reportOf = async (scan, more = {}) => (await reconstruct(scan, { ...settings, ...more })).report
const kindsOf = ({ findings }) => findings.map(({ kind }) => kind)
const scans = {}

beforeAll(async () => {
  await putEllipseScan(at)
  scans.list = await openScan(list('right.csv', 'mumap.hv'))
  const { scan } = await convert(list('right.csv'), at('binned.hs'), { threads: 1 })
  scans.sinogram = await openScan({ ...scan, attenuation: at('mumap.hv') })
}, 120_000)

test.each(['list', 'sinogram'])(
  'a sound %s has no finding, and a wrong TOF sign is found in it',
  async (kind) => {
    expect(await reportOf(scans[kind])).toMatchObject({ findings: [], fit: { verdict: 'good' } })
    const { findings, warnings } = await reportOf(scans[kind], { tofFlip: true })
    expect(findings).toMatchObject([{ kind: 'tof-sign', remedy: { tofFlip: false } }])
    expect(warnings).toContain(findings[0].text)
  },
  120_000,
)

test('a map with its origin at its corner is named, with the shift that centres it', async () => {
  const grid = { ...centredGrid([64, 64, 6], [3, 3, 4]), originMm: [0, 0, -10] }
  await putMap(at('corner.hv'), (x, y) => waterAt(x - 94.5, y - 94.5), grid)
  const scan = await openScan(list('right.csv', 'corner.hv'))
  const [{ text, remedy }] = (await reportOf(scan)).findings
  expect(text).toMatch(
    /^Much of the activity .* outside the μ map .*corner\.hv.* origin.* --attenuation-shift -94\.5,-94\.5,0/,
  )
  expect(kindsOf(await reportOf(scan, remedy))).toEqual([])
}, 120_000)

test('a shift that no origin explains is found to within 3 mm', async () => {
  await putMap(at('off.hv'), (x, y) => waterAt(x + 13, y - 9))
  const [{ kind, remedy }] = (await reportOf(await openScan(list('right.csv', 'off.hv')))).findings
  expect([kind, remedy.attenuationFlip]).toEqual(['map-misplaced', 'none'])
  const [x, y, z] = remedy.attenuationShift
  expect(Math.hypot(x - 13, y + 9, z)).toBeLessThan(3)
}, 120_000)

test('the remedy for a flipped map counts from the file, whatever the settings have done to it', async () => {
  const { findings } = await reportOf(scans.sinogram, { attenuationFlip: 'y' })
  expect(findings).toMatchObject([{ remedy: { attenuationFlip: 'none', attenuationShift: [0, 0, 0] } }])
  expect(findings[0].text).toMatch(/leave out --attenuation-flip y/)
}, 120_000)

test('a map that is too small fits nowhere, and the activity outside it is told', async () => {
  await putMap(at('small.hv'), (x, y) => waterAt(2.5 * x, 2.5 * y))
  expect(kindsOf(await reportOf(await openScan(list('right.csv', 'small.hv'))))).toEqual(['activity-outside-map'])
}, 120_000)

const onOwnGrid = { size: undefined, voxel: undefined, iterations: 30 }

async function changed(scan, change) {
  const counts = await copyOfSinogram(scan.measurement.counts)
  counts.views.forEach((values, view) => values.forEach((y, bin) => (values[bin] = change(y, view, bin))))
  return scanOf({ ...scan.measurement, counts })
}

test('shifted Poisson is warned of on raw prompts, but not on counts with the randoms subtracted', async () => {
  const scan = smallScan()
  const shifted = { ...onOwnGrid, noise: 'shifted-poisson' }
  const { findings, warnings } = await reportOf(scan, shifted)
  expect(findings).toMatchObject([{ kind: 'noise-model', remedy: { noise: 'poisson' } }])
  expect(warnings.filter((text) => text.includes('shifted-poisson'))).toEqual([findings[0].text])
  const { background } = scan.measurement
  const clipped = await changed(scan, (y, view, bin) => Math.max(0, Math.round(y - background.views[view][bin])))
  expect(kindsOf(await reportOf(clipped, shifted))).toEqual([])
  expect((await reportOf(clipped, onOwnGrid)).findings[0].text).toMatch(
    /subtracted already, give --noise shifted-poisson/,
  )
}, 120_000)

test('the fit is good for a sound scan, and poor with efficiencies that the model lacks', async () => {
  const scan = smallScan()
  expect(await reportOf(scan, onOwnGrid)).toMatchObject({ findings: [], fit: { verdict: 'good' } })
  const random = seededRandom(2)
  const uneven = await reportOf(await changed(scan, (y) => Math.round(y * (0.4 + 1.2 * random()))), onOwnGrid)
  expect(uneven).toMatchObject({ findings: [{ kind: 'poor-fit' }], fit: { verdict: 'poor' } })
  // The RMS of that uniform factor is 35%.
  expect(uneven.fit.misfit).toBeCloseTo(0.35, 1)
}, 120_000)

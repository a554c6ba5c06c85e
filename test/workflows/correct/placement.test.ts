import { beforeAll, expect, test } from 'vitest'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { placeMap } from '../../../src/solver/geometry/place-map.js'
import { interpolate, positionOf } from '../../../src/solver/geometry/resample.js'
import { convert } from '../../../src/workflows/export/convert.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { relativeError } from '../../support/arrays.js'
import { putEllipseScan, putMap, waterAt } from '../../support/ellipse-scan.js'
import { rampVolume, scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const model = { scatter: 'none', threads: 1 }
const settings = { ...model, algorithm: 'mlem', iterations: 3, size: [24, 24, 2], voxel: [8, 8, 8] }
const list = (counts, attenuation) => ({ counts: at(counts), geometry: at('scanner.json'), attenuation })
const imageOf = async (scan, more = {}) => (await reconstruct(scan, { ...settings, ...more })).image.values
const mended = { attenuationFlip: 'y', attenuationShift: [-12, 6, 0], tofFlip: true }
let right

beforeAll(async () => {
  await putEllipseScan(at, 10_000)
  await putMap(at('moved.hv'), (x, y) => waterAt(x - 12, 6 - y))
  right = await imageOf(await openScan(list('right.csv', at('mumap.hv'))))
}, 120_000)

test('a map is mirrored about the scanner’s centre, and then shifted', () => {
  const placed = placeMap(rampVolume, { attenuationFlip: 'xz', attenuationShift: [1, 2, 3] }, [5, 0, 10])
  const [x, y, z] = positionOf(rampVolume.grid, [1, 2, 0])
  expect(interpolate(placed, [10 - x + 1, y + 2, 20 - z + 3])).toBeCloseTo(9)
})

test('the settings undo a moved map and a wrong TOF sign, on a list that has been run without them', async () => {
  const scan = await openScan(list('wrong.csv', at('moved.hv')))
  expect(relativeError(await imageOf(scan, { tofFlip: true }), right)).toBeGreaterThan(0.05)
  expect(relativeError(await imageOf(scan, { ...mended, tofFlip: false }), right)).toBeGreaterThan(0.2)
  expect(relativeError(await imageOf(scan, mended), right)).toBeLessThan(1e-3)
}, 120_000)

test('they do so for a sinogram, and while a list is binned', async () => {
  const binned = async (files, name, options) => (await convert(files, at(name), { ...model, ...options })).scan
  const expected = await imageOf(await openScan(await binned(list('right.csv', at('mumap.hv')), 'a.hs')))
  const converted = await binned(list('wrong.csv', at('moved.hv')), 'b.hs', mended)
  expect(relativeError(await imageOf(await openScan(converted)), expected)).toBeLessThan(1e-3)
  const raw = { ...(await binned(list('wrong.csv'), 'c.hs')), attenuation: at('moved.hv') }
  expect(relativeError(await imageOf(await openScan(raw), mended), expected)).toBeLessThan(0.01)
}, 120_000)

test('a setting with nothing to act on is refused or warned of', async () => {
  await expect(openScan(list('right.csv'), { attenuationShift: [1, 0, 0] })).rejects.toThrow(
    /--attenuation-shift moves/,
  )
  const { summary } = await openScan(list('right.csv'), { tofFlip: true, tof: 'off' })
  expect(summary.warnings.join()).toMatch(/--tof-flip has no effect/)
})

test('several μ maps add, each on its own grid', async () => {
  await putMap(at('left.hv'), (x, y) => (x < 0 ? waterAt(x, y) : 0))
  const grid = { ...centredGrid([64, 96, 2], [1.5, 1.5, 12]), originMm: [0.75, -83.25, -6] }
  await putMap(at('rest.hv'), waterAt, grid)
  const scan = await openScan(list('right.csv', [at('left.hv'), at('rest.hv')]))
  expect(relativeError(await imageOf(scan), right)).toBeLessThan(0.01)
  await expect(openScan(list('right.csv', [at('left.hv'), at('left.hv')]))).rejects.toThrow(/left\.hv twice/)
}, 120_000)

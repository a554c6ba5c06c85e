// CASToR's own model, written out for a uniform cylinder: the image must come back in its Bq/mL.
import { expect, test } from 'vitest'
import { simplexpetIn } from '../support/command-line.js'
import {
  BENCH_GEOM,
  castorText,
  distance,
  open,
  positionOf,
  put,
  putCastorData,
  uniform,
} from '../support/detector-files.js'
import { readImage, scratchFolder } from '../support/scan-files.js'

const at = scratchFolder()
const [ACTIVITY, RADIUS_MM, CALIBRATION, SECONDS] = [5000, 50, 2e5, 10]
const geom = put(
  at('Bench.geom'),
  castorText({ ...BENCH_GEOM, 'number of elements': 192, 'number of crystals axial': 2 }),
)

/** Each line that passes near enough, with its factors, its rates and its mean counts. */
async function expectedLines() {
  const { detector } = await open(geom)
  const random = uniform(4321)
  const lines = []
  for (let one = 0; one < 192; one++) {
    for (let two = one + 1; two < 192; two++) {
      const [start, end] = [one, two].map((crystal) => positionOf(detector, crystal))
      const flatMm = distance(start.slice(0, 2), end)
      const offsetMm = Math.abs(start[0] * end[1] - start[1] * end[0]) / flatMm
      if (!(offsetMm < 75)) continue
      const chordMm = (2 * Math.sqrt(Math.max(0, RADIUS_MM ** 2 - offsetMm ** 2)) * distance(start, end)) / flatMm
      const [attenuation, norm, randoms, scatter] = [Math.exp(0.0096 * chordMm), 1 + 2 * random(), 0.1, 0.2]
      const mean = SECONDS * ((ACTIVITY * chordMm) / (attenuation * norm * CALIBRATION) + randoms + scatter)
      lines.push({ pair: [one, two], attenuation, norm, randoms, scatter, mean })
    }
  }
  return lines
}

const FACTORS = { 'Attenuation correction flag': 1, 'Normalization correction flag': 1 }
const KEYS = {
  ...FACTORS,
  'Random correction flag': 1,
  'Scatter correction flag': 1,
  'Calibration factor': CALIBRATION,
}
const binOf = ({ attenuation, randoms, norm, mean, scatter }) => [0, attenuation, randoms, norm, mean, scatter]

const ROUTES = {
  'a histogram': (lines) => [
    putCastorData(
      at('bins'),
      { ...KEYS, 'Data mode': 'histogram' },
      'u32 f32 f32 f32 f32 f32 u32 u32',
      lines.map((line) => [...binOf(line), ...line.pair]),
    ),
  ],
  'a histogram with two lines a bin': (lines) => [
    putCastorData(
      at('pairs'),
      { ...KEYS, 'Data mode': 'histogram', 'Maximum number of lines per event': 2 },
      'u32 f32 f32 f32 f32 f32 u16 u32 u32 u32 u32',
      lines.map((line) => [...binOf(line), 2, ...line.pair, ...line.pair]),
    ),
  ],
  'a list with its normalisation file'(lines) {
    const random = uniform(987)
    const events = lines.flatMap(({ attenuation, scatter, randoms, norm, pair, mean }) =>
      Array.from({ length: Math.floor(mean + random()) }, () => [attenuation, scatter, randoms, norm, ...pair]),
    )
    const records = events.map((event, index) => [Math.round((1000 * SECONDS * index) / events.length), ...event])
    const factors = lines.map(({ attenuation, norm, pair }) => [attenuation, norm, ...pair])
    return [
      putCastorData(at('list'), KEYS, 'u32 f32 f32 f32 f32 u32 u32', records),
      '--norm',
      putCastorData(at('norm'), { ...FACTORS, 'Data mode': 'normalization' }, 'f32 f32 u32 u32', factors),
    ]
  },
}

test.each(Object.keys(ROUTES))('%s gives the activity', async (route) => {
  const settings = [
    '--algorithm',
    'mlem',
    '--iterations',
    '20',
    '--size',
    '31,31,2',
    '--voxel',
    '5,5,7.5',
    '--threads',
    '1',
  ]
  const files = ROUTES[route](await expectedLines())
  const { status, stderr } = simplexpetIn(at())('reconstruct', ...files, ...settings, '-o', 'image.hv')
  expect(status, stderr).toBe(0)
  const { values } = await readImage(at('image.hv'))
  const middle = values.filter((_, voxel) => Math.hypot((voxel % 31) - 15, (Math.floor(voxel / 31) % 31) - 15) < 7)
  expect(middle.reduce((sum, value) => sum + value) / middle.length / ACTIVITY).toBeCloseTo(1, 1)
})

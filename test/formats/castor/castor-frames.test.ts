import { expect, test } from 'vitest'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { centroid } from '../../support/centroid.js'
import { BENCH_GEOM, castorText, put, putCastorData } from '../../support/detector-files.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
put(at('Bench.geom'), castorText({ ...BENCH_GEOM, 'number of crystals axial': 1, 'number of elements': 96 }))
const lors = Array.from({ length: 48 * 5 }, (_, index) => [
  index % 48,
  (index % 48) + 46 + Math.floor(index / 48),
]).filter(([, end]) => end < 96)
const RATE = Math.LN2 / 122.24

/** A histogram of O-15, with 1,000 trues a second at the start and 200 randoms a second on each LOR. */
async function activityOf(frames, gates = 1) {
  const records = frames.flatMap(([start, end]) => {
    const counts = (1000 * (Math.exp(-RATE * start) - Math.exp(-RATE * end))) / RATE + 200 * (end - start)
    return Array(gates)
      .fill(lors.map((lor) => [1000 * start, 200, counts / gates, ...lor]))
      .flat()
  })
  const keys = {
    'Data mode': 'histogram',
    'Duration (s)': 180,
    'Random correction flag': 1,
    'Calibration factor': 2,
    Isotope: 'O15',
  }
  const scan = await openScan({ counts: putCastorData(at('scan'), keys, 'u32 f32 f32 u32 u32', records) })
  const settings = { algorithm: 'mlem', iterations: 5, threads: 1, size: [9, 9, 1], voxel: [6, 6, 6] }
  return { activity: centroid((await reconstruct(scan, settings)).image).activity, warning: scan.summary.warnings[0] }
}

test.each([
  [
    'uneven frames',
    [
      [0, 10],
      [10, 60],
      [60, 180],
    ],
    1,
    /3 time frames, which are summed/,
  ],
  ['gates', [[0, 180]], 4, /4 gates/],
  [
    'frames of gates',
    [
      [0, 90],
      [90, 180],
    ],
    2,
    /2 time frames of 2 gates/,
  ],
])('a histogram of %s gives the Bq/mL of its sum', async (_, frames, gates, warning) => {
  const [whole, parted] = [await activityOf([[0, 180]]), await activityOf(frames, gates)]
  expect(parted.activity / whole.activity).toBeCloseTo(1, 2)
  expect([whole.warning, parted.warning]).toEqual([expect.not.stringMatching(/summed/), expect.stringMatching(warning)])
})

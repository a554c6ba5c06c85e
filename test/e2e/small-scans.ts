// The files that the tests share. They are small, so that a run takes a moment.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'
import { seededRandom } from '../../src/solver/random.js'
import { presets, simulateScan } from '../../src/solver/simulation/index.js'

/** The demo's brain, on a coarser scanner. */
export async function writeSmallScan(folder: string) {
  const rings = 10
  const scanner = {
    name: 'Bench',
    rings,
    detectorsPerRing: 192,
    radiusMm: 306,
    ringPitchMm: 10,
    viewOffsetRad: 0,
    defaultBinMm: 5,
  }
  const layout = { scanner, views: 48, bins: 49, arcBinMm: null, segments: segmentsForSpan(rings, 3, 1), tof: null }
  const scan = simulateScan({ ...presets.brain, layout, counts: 2e7 })
  await writeInterfileSinogram(join(folder, 'prompts.hs'), scan.measurement.counts)
  await writeInterfileSinogram(join(folder, 'efficiency.hs'), scan.detectorEfficiency)
  await writeInterfileSinogram(join(folder, 'background.hs'), scan.measurement.background)
  await writeInterfileImage(join(folder, 'mumap.hv'), scan.muMap)
  await writeInterfileImage(join(folder, 'truth.hv'), scan.truth)
}

function writeCsv(path: string, rows: unknown[][]) {
  writeFileSync(path, rows.map((row) => `${row.join()}\n`).join(''))
  return path
}

/** A blurring matrix, and the counts of one bump. */
export function writeMatrixScan(folder: string, columns: number) {
  const matrix = Array.from({ length: columns + 4 }, (_, row) =>
    Array.from({ length: columns }, (_, column) => 1 / (1 + (row - 2 - column) ** 2)),
  )
  const activity = (column: number) => 10 + 90 * Math.exp(-(((column - columns / 2) / 4) ** 2))
  const counts = matrix.map((row) => [
    Math.round(row.reduce((sum, value, column) => sum + value * activity(column), 0)),
  ])
  return {
    matrix: writeCsv(join(folder, `a${columns}.csv`), matrix),
    counts: writeCsv(join(folder, `y${columns}.csv`), counts),
  }
}

/** The rodent scanner that the app knows as RATPET. */
export const RATPET = { rings: 8, crystalsPerRing: 112, radiusMm: 64.5, ringPitchMm: 6.25 }

/** The crystal pairs of a source on the line x = 12, y = −20 mm, in the two middle rings of that scanner. `timeOf` gives the second by which a share of them has come. */
export function writePointList(folder: string, timeOf?: (share: number) => number) {
  const { crystalsPerRing, radiusMm } = RATPET
  const [x, y] = [12, -20]
  const random = seededRandom(1)
  const events = Array.from({ length: 4000 }, (_, event) => {
    const angle = 2 * Math.PI * random()
    const along = x * Math.cos(angle) + y * Math.sin(angle)
    return [1, -1].map((side) => {
      const reach = -along + side * Math.sqrt(along ** 2 + radiusMm ** 2 - x ** 2 - y ** 2)
      const turn = Math.atan2(x + reach * Math.cos(angle), -y - reach * Math.sin(angle)) / (2 * Math.PI) + 1
      return (3 + (event % 2)) * crystalsPerRing + (Math.round(turn * crystalsPerRing) % crystalsPerRing)
    })
  })
  const rows = timeOf ? events.map((pair, event) => [...pair, timeOf(event / events.length)]) : events
  return writeCsv(join(folder, 'point.csv'), [['crystal1', 'crystal2', ...(timeOf ? ['time_s'] : [])], ...rows])
}

// What an anatomical image gains on the brain phantom, and what it costs a lesion that it does not show.
import type { Volume } from '../src/solver/geometry/grid.js'
import { seededRandom } from '../src/solver/random.js'
import { brainPhantom, voxelise } from '../src/solver/simulation/index.js'
import { withProjectors } from '../src/solver/projectors/projectors.js'
import { imageToVolume } from '../src/solver/compute/image-layout.js'
import { iterate } from '../src/workflows/run/iterate.js'
import { prepareData } from '../src/workflows/run/prepare-data.js'
import { RunLog } from '../src/workflows/run/run-log.js'
import { parseSettings } from '../src/workflows/settings.js'
import { percent, printTable, type Row } from './measure.js'
import { benchScan, type BenchScan } from './scans.js'

/** Of the noisy anatomy, in which white matter is 1 and grey matter 4. */
const NOISE_RANGE = 0.5

function defaultImage({ scan }: BenchScan, anatomy?: Volume): Promise<Volume['values']> {
  return withProjectors({ threads: 1 }, async (projectors) => {
    const guides = { anatomy: anatomy && { ...anatomy, path: 'anatomy' } }
    const settings = parseSettings({})
    const prepared = await prepareData(projectors, { ...scan, guides }, scan.summary.grid, settings)
    const { image } = await iterate(prepared, settings, new RunLog(undefined), {})
    return imageToVolume(prepared.data.space.layout, image).values
  })
}

export async function anatomyRows(): Promise<Row[]> {
  const table: string[][] = []
  for (const counts of [3e6, 1e7, 1e8]) {
    const on = benchScan({ phantom: 'brain', counts, smoothing: 1, width: 77, rings: 11, views: 108, seed: 300 })
    const { grid, values: truth } = on.truth
    // The lesion is the phantom's last part.
    const healthy = voxelise({ ...brainPhantom, parts: brainPhantom.parts.slice(0, -1) }, grid).truth
    const random = seededRandom(5)
    const noisy = { grid, values: healthy.values.map((value) => value + NOISE_RANGE * (random() - 0.5)) }
    const lesion = [...truth.keys()].filter((j) => truth[j] - healthy.values[j] > 2.5)
    const contrast = (image: Volume['values']): number =>
      lesion.reduce((sum, j) => sum + image[j] - healthy.values[j], 0)
    const error = (image: Volume['values']): number => {
      let [squares, size] = [0, 0]
      for (const [j, value] of truth.entries()) [squares, size] = [squares + (image[j] - value) ** 2, size + value ** 2]
      return Math.sqrt(squares / size)
    }
    const images = [await defaultImage(on), await defaultImage(on, healthy), await defaultImage(on, noisy)]
    table.push([
      on.name,
      ...images.map((image) => percent(error(image))),
      ...images.map((image) => (contrast(image) / contrast(truth)).toFixed(2)),
    ])
  }
  printTable(
    ['Scan', 'Error, plain', 'Guided', 'By a noisy anatomy', 'Lesion contrast, plain', 'Guided', 'By a noisy anatomy'],
    table,
  )
  return []
}

import { join } from 'node:path'
import { dataPathFor } from '../../formats/interfile/interfile-data.js'
import { writeInterfileImage } from '../../formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../formats/interfile/interfile-sinogram.js'
import { makeFolder } from '../../formats/io/make-folder.js'
import { checkWritable } from '../../formats/io/write-file.js'
import { writeCalibration } from '../../formats/simplexpet/calibration-file.js'
import { InputError } from '../../solver/input-error.js'
import { presets, simulateScan, type PhantomName, type ScanRecipe } from '../../solver/simulation/index.js'
import { RAW_ACQUISITION, simulateRawScan } from '../../solver/simulation/raw-scan.js'
import type { ScanFiles } from '../open/scan.js'

export interface SimulateOptions {
  /** The default is `brain`. */
  phantom?: PhantomName
  /** The expected total of the prompts, background included. The default is 100 million. */
  counts?: number
  /** The default is 1. */
  seed?: number
}

export interface SimulatedScanFiles {
  /** The scan, ready to open. */
  files: ScanFiles
  /** The image that a perfect reconstruction would give. */
  truth: string
}

/** The scan with its efficiencies and its background as sinograms, and the same phantom as raw data. */
export interface SimulatedFiles extends SimulatedScanFiles {
  raw: SimulatedScanFiles
}

function recipeFor({ phantom = 'brain', counts, seed }: SimulateOptions): ScanRecipe {
  if (!Object.hasOwn(presets, phantom)) {
    throw new InputError(`The phantom must be ${Object.keys(presets).join(' or ')}, not ${phantom}.`)
  }
  const preset = presets[phantom]
  return { ...preset, counts: counts ?? preset.counts, seed: seed ?? preset.seed }
}

/** Writes prompts, delayeds, a μ map and the scanner's calibration, which give Bq/mL. */
export async function writeRawScan(folder: string, recipe: ScanRecipe): Promise<SimulatedScanFiles> {
  const scan = await simulateRawScan(recipe)
  const [counts, delayeds, attenuation, truth] = ['prompts.hs', 'delayeds.hs', 'mumap.hv', 'truth.hv'].map((name) =>
    join(folder, name),
  )
  const norm = join(folder, 'calibration.json')
  await makeFolder(folder)
  await checkWritable(
    [norm, ...[counts, delayeds, attenuation, truth].flatMap((path) => [path, dataPathFor(path)])],
    [],
  )
  await writeInterfileSinogram(counts, scan.prompts, RAW_ACQUISITION)
  await writeInterfileSinogram(delayeds, scan.delayeds)
  await writeInterfileImage(attenuation, scan.muMap)
  await writeInterfileImage(truth, scan.truth)
  await writeCalibration(norm, scan.calibration)
  return { files: { counts, delayeds, attenuation, norm }, truth }
}

/** With no options this is the demo. */
export function simulateRaw(folder: string, options: SimulateOptions = {}): Promise<SimulatedScanFiles> {
  return writeRawScan(folder, recipeFor(options))
}

/** Writes a phantom's scan into a folder, which it makes if need be, and the same as raw data into `raw` below that. */
export async function simulate(folder: string, options: SimulateOptions = {}): Promise<SimulatedFiles> {
  const scan = simulateScan(recipeFor(options))

  const files = {
    counts: join(folder, 'prompts.hs'),
    efficiency: join(folder, 'efficiency.hs'),
    background: join(folder, 'background.hs'),
    attenuation: join(folder, 'mumap.hv'),
  }
  const truth = join(folder, 'truth.hv')
  await makeFolder(folder)
  const headers = [...Object.values(files), truth]
  await checkWritable([...headers, ...headers.map(dataPathFor)], [])

  await writeInterfileSinogram(files.counts, scan.measurement.counts)
  await writeInterfileSinogram(files.efficiency, scan.detectorEfficiency)
  await writeInterfileSinogram(files.background, scan.measurement.background)
  await writeInterfileImage(files.attenuation, scan.muMap)
  await writeInterfileImage(truth, scan.truth)
  return { files, truth, raw: await simulateRaw(join(folder, 'raw'), options) }
}

import { join } from 'node:path'
import { dataPathFor } from '../../formats/interfile/interfile-data.js'
import { writeInterfileImage } from '../../formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../formats/interfile/interfile-sinogram.js'
import { makeFolder } from '../../formats/io/make-folder.js'
import { checkWritable } from '../../formats/io/write-file.js'
import { InputError } from '../../solver/input-error.js'
import { presets, simulateScan, type PhantomName } from '../../solver/simulation/index.js'
import type { ScanFiles } from '../open/scan.js'

export interface SimulateOptions {
  /** The default is `brain`. */
  phantom?: PhantomName
  /** The expected total of the prompts, background included. The default is 100 million. */
  counts?: number
  /** The default is 1. */
  seed?: number
}

export interface SimulatedFiles {
  /** The scan, ready to open. */
  files: ScanFiles
  /** The image that a perfect reconstruction would give. */
  truth: string
}

/** Writes a phantom's scan into a folder, which it makes if need be. With no options this is the demo. */
export async function simulate(folder: string, options: SimulateOptions = {}): Promise<SimulatedFiles> {
  const { phantom = 'brain' } = options
  if (!Object.hasOwn(presets, phantom)) {
    throw new InputError(`The phantom must be ${Object.keys(presets).join(' or ')}, not ${phantom}.`)
  }
  const preset = presets[phantom]
  const scan = simulateScan({ ...preset, counts: options.counts ?? preset.counts, seed: options.seed ?? preset.seed })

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
  return { files, truth }
}

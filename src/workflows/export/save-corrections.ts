// Writes what was estimated for a scan, in a form that `--background` takes back.
import { join } from 'node:path'
import { writeInterfileSinogram } from '../../formats/interfile/interfile-sinogram.js'
import { makeFolder } from '../../formats/io/make-folder.js'
import { writeEstimate } from '../../formats/simplexpet/estimate-file.js'
import { markOf } from '../../solver/corrections/calibration/scanner-calibration.js'
import type { ListMeasurement } from '../../solver/corrections/measurement.js'
import { scatterTerms } from '../../solver/corrections/model/assemble.js'
import type { SinogramModel } from '../../solver/corrections/model/model.js'
import { addSinogramBackgrounds } from '../../solver/corrections/model/sinogram-model.js'
import { randomsOf } from '../../solver/corrections/randoms.js'
import { detectionLevel } from '../../solver/corrections/saved-estimate.js'
import { flipSinogramTof } from '../../solver/geometry/flip-tof.js'
import { createSinogram } from '../../solver/geometry/sinogram.js'
import { withProjectors } from '../../solver/projectors/projectors.js'
import { correct, type CorrectedScan, type CorrectOptions } from '../correct/correct.js'
import type { Scan } from '../open/scan.js'

type Part = 'randoms' | 'scatter'

/** Each file's name, and the parts that it holds. */
function filesFor({ parts }: CorrectedScan): [name: string, parts: Part[]][] {
  const estimated: Part[] = []
  if (parts.backgrounds.some(({ name, isEstimated }) => name === 'randoms' && isEstimated)) estimated.push('randoms')
  if (parts.scatter) estimated.push('scatter')
  const each = estimated.map((part): [string, Part[]] => [part, [part]])
  return estimated.length > 1 ? [...each, ['background', estimated]] : each
}

async function writeForList(
  path: string,
  wanted: readonly Part[],
  list: ListMeasurement,
  scan: CorrectedScan,
): Promise<void> {
  const { parts, scatter, inputs } = scan
  const { delayeds, pairs, events } = list
  await writeEstimate(
    path,
    {
      scanner: markOf(pairs.detector),
      events: events.count,
      ...(wanted.includes('randoms') && {
        randoms: { counts: delayeds!.count, singles: (await randomsOf(delayeds!)).singles },
      }),
      ...(wanted.includes('scatter') && {
        scatter: {
          counts: scatter?.counts ?? 0,
          fraction: scatter?.fraction ?? 0,
          detection: detectionLevel(parts),
          table: scatter?.table ?? null,
        },
      }),
    },
    inputs.map((input) => input.path),
  )
}

async function writeForSinogram(
  path: string,
  wanted: readonly Part[],
  model: SinogramModel,
  scan: CorrectedScan,
  options: CorrectOptions,
): Promise<void> {
  const { parts, scatter, inputs, summary } = scan
  const terms = [...parts.backgrounds, ...scatterTerms(scatter, parts)].filter(({ name }) =>
    wanted.includes(name as Part),
  )
  const empty = { ...model, background: createSinogram(model.counts.layout) }
  const { background } = await withProjectors(options, (projectors) =>
    addSinogramBackgrounds(empty, null, parts, terms, projectors),
  )
  // The file must lie as the counts' own file does.
  const stored = scan.options.tofFlip ? await flipSinogramTof(background!) : background!
  await writeInterfileSinogram(path, stored, {
    patientPosition: summary.patientPosition,
    scatterFraction: wanted.includes('scatter') ? scatter?.fraction : undefined,
    inputs: inputs.map((input) => input.path),
  })
}

/**
 * Writes the randoms and the scatter that were estimated, each by itself and the two together as `background`. A
 * sinogram's are sinograms of counts. It gives the paths, of which there are none if nothing was estimated.
 */
export async function saveCorrections(folder: string, scan: Scan, settings: CorrectOptions = {}): Promise<string[]> {
  const corrected = await correct(scan, settings)
  const { model } = corrected
  const files = filesFor(corrected)
  if (files.length > 0) await makeFolder(folder)
  const paths: string[] = []
  for (const [name, wanted] of files) {
    const path = join(folder, `${name}${model.kind === 'list' ? '.json' : '.hs'}`)
    if (model.kind === 'sinogram') await writeForSinogram(path, wanted, model, corrected, settings)
    else await writeForList(path, wanted, corrected.measurement as ListMeasurement, corrected)
    paths.push(path)
  }
  return paths
}

import { join } from 'node:path'
import { makeFolder } from '../../formats/io/make-folder.js'
import { checkWritable, writeFiles } from '../../formats/io/write-file.js'
import type { InputFile } from '../open/scan.js'
import { experimentFigure } from './experiment-figure.js'
import type { Experiment } from './experiment-result.js'

const NAMES = ['small-error.svg', 'medium-error.svg', 'large-error.svg', 'experiment.csv', 'experiment.json']

function asCsv({ levels, iterations }: Experiment): string {
  const rows = levels.flatMap(({ oracleError, curves }) =>
    curves.flatMap(({ name, gaps }) => gaps.map((gap, at) => `${oracleError},${name},${iterations[at]},${gap}\n`)),
  )
  return `oracle_error,policy,iteration,gap\n${rows.join('')}`
}

/** Makes the folder if need be, and gives the paths of an experiment's files once it is sure that they can be written. */
export async function experimentPaths(folder: string, inputs: readonly InputFile[] = []): Promise<string[]> {
  const paths = NAMES.map((name) => join(folder, name))
  await makeFolder(folder)
  await checkWritable(
    paths,
    inputs.map(({ path }) => path),
  )
  return paths
}

/** Writes the three figures as SVG and the data as CSV and JSON into a folder, and gives their paths. */
export async function exportExperiment(folder: string, experiment: Experiment): Promise<string[]> {
  const paths = await experimentPaths(folder)
  const texts = [
    ...experiment.levels.map((level) => experimentFigure(experiment, level)),
    asCsv(experiment),
    `${JSON.stringify(experiment, null, 2)}\n`,
  ]
  await writeFiles(paths.map((path, index) => ({ path, pieces: [texts[index]] })))
  return paths
}

import type { Command } from 'commander'
import { runExperiment, type ExperimentOptions } from '../study/experiment.js'
import { experimentPaths, exportExperiment } from '../study/export-experiment.js'
import { parseNumber } from './setting-options.js'
import { progressPrinter, tell } from './terminal.js'

interface Flags extends Pick<ExperimentOptions, 'iterations' | 'seeds' | 'seed' | 'threads'> {
  out: string
}

async function run({ out, ...options }: Flags): Promise<void> {
  await experimentPaths(out)
  const showProgress = progressPrinter()
  const experiment = await runExperiment({
    ...options,
    onProgress: (fraction) => showProgress({ stage: 'Running the experiment', fraction, row: null, image: null }),
  })
  const { rows, columns, optimum, optimumCertifiedWithin, levels, seconds } = experiment
  const paths = await exportExperiment(out, experiment)
  tell(`Wrote ${paths.join(', ')} after ${seconds.toFixed(1)} s`)
  console.log(
    `${rows} × ${columns} matrix; F* = ${optimum}, certified within ${optimumCertifiedWithin.toExponential(1)}`,
  )
  for (const { finding } of levels) {
    console.log(`\n${finding.holds ? 'Shown' : 'Not shown'}: ${finding.claim}\n  ${finding.evidence}`)
  }
}

export function addExperiment(program: Command): void {
  program
    .command('experiment')
    .description("Run the paper's experiment, four policies under three levels of oracle error, and draw its figures.")
    .option('-o, --out <folder>', 'Where to write the figures and the data.', 'experiment')
    .option('--iterations <n>', 'Of each run. Default: 20000.', parseNumber)
    .option('--seeds <n>', 'How often each run is repeated with other errors. Default: 1.', parseNumber)
    .option('--seed <n>', 'Draws the problem and the errors. Default: 1.', parseNumber)
    .option('--threads <n>', 'How many processor cores to use.', parseNumber)
    .action(run)
}

import type { Command } from 'commander'
import { InputError } from '../solver/input-error.js'
import { runExperiment, type ExperimentOptions } from '../workflows/experiment/experiment.js'
import { experimentPaths, exportExperiment } from '../workflows/experiment/export-experiment.js'
import { openScan } from '../workflows/open/open-scan.js'
import { parseNumber } from './setting-options.js'
import { progressPrinter, tell, warn } from './terminal.js'

interface Flags extends Pick<ExperimentOptions, 'iterations' | 'seeds' | 'seed' | 'threads'> {
  out: string
  geometry?: string
}

async function run(counts: string | undefined, { out, geometry, ...options }: Flags): Promise<void> {
  if ((counts === undefined) !== (geometry === undefined))
    throw new InputError('A problem of your own needs both its counts and, as --geometry, its system matrix.')
  const scan = counts === undefined ? undefined : await openScan({ counts, geometry })
  await experimentPaths(out, scan?.inputs)
  warn(scan?.summary.warnings ?? [])
  const showProgress = progressPrinter()
  const experiment = await runExperiment({
    ...options,
    scan,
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
    .argument('[counts]', 'A vector of counts. Left out, a random 100 × 200 problem is drawn.')
    .option('--geometry <matrix>', 'The system matrix of those counts.')
    .option('-o, --out <folder>', 'Where to write the figures and the data.', 'experiment')
    .option('--iterations <n>', 'Of each run. Default: 20000.', parseNumber)
    .option('--seeds <n>', 'How often each run is repeated with other errors. Default: 1.', parseNumber)
    .option('--seed <n>', 'Draws the problem and the errors. Default: 1.', parseNumber)
    .option('--threads <n>', 'How many processor cores to use.', parseNumber)
    .action(run)
}

import { Option, type Command } from 'commander'
import { simulate } from '../workflows/export/simulate.js'
import { FILE_ROLES } from '../workflows/open/scan.js'
import { flagOf } from '../workflows/settings.js'
import { parseNumber } from './setting-options.js'
import { factLines, shellWord, tell } from './terminal.js'

type Flags = { out: string } & NonNullable<Parameters<typeof simulate>[1]>

export function addSimulate(program: Command): void {
  program
    .command('simulate')
    .description("Write a phantom's scan, its corrections and its true image.")
    .requiredOption('-o, --out <folder>', 'Where to write the files.')
    .addOption(new Option('--phantom <name>', 'A NEMA-like body or a brain-like head.').choices(['body', 'brain']))
    .option('--counts <n>', 'The expected number of prompts.', parseNumber)
    .option('--seed <n>', 'The same seed gives the same counts.', parseNumber)
    .action(async ({ out, ...options }: Flags) => {
      const { files, truth, raw } = await simulate(out, options)
      const corrections = Object.entries(FILE_ROLES).flatMap(([role, { label }]) => {
        const value = files[role as keyof typeof FILE_ROLES]
        return value ? [{ label, value }] : []
      })
      factLines([{ label: 'Counts', value: files.counts }, ...corrections, { label: 'Truth', value: truth }]).forEach(
        tell,
      )
      const words = Object.entries(raw.files).flatMap(([role, path]) =>
        role === 'counts' ? [path] : [flagOf(role), path],
      )
      tell(`The same phantom as raw data, for Bq/mL: simplexpet reconstruct ${words.map(shellWord).join(' ')}`)
    })
}

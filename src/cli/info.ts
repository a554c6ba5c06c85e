import type { Command } from 'commander'
import { describeFile } from '../workflows/open/describe-file.js'
import { factLines, jsonText, warn } from './terminal.js'

export function addInfo(program: Command): void {
  program
    .command('info')
    .description('Say what a file is, what of it is used and what is ignored.')
    .argument('<file>', 'Counts, a correction, an image or a scanner.')
    .option('--json', 'Print JSON, with the warnings in it.')
    .action(async (path: string, { json }: { json?: boolean }) => {
      const description = await describeFile(path)
      if (json) return console.log(jsonText(description))
      const { format, facts, ignored, warnings } = description
      const lines = factLines([
        { label: 'Format', value: format },
        ...facts,
        { label: 'Ignored', value: ignored.join('; ') || 'nothing' },
      ])
      console.log(lines.join('\n'))
      warn(warnings)
    })
}

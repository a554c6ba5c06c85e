import type { Command } from 'commander'
import { project } from '../workflows/export/project.js'
import { parseSettings } from '../workflows/settings.js'
import { settingOptions } from './setting-options.js'
import { tell, warn } from './terminal.js'

export function addProject(program: Command): void {
  program
    .command('project')
    .description("Write an image's line integrals, in activity × mm.")
    .argument('<image>', 'An Interfile or NIfTI image, on any grid.')
    .requiredOption('--like <sinogram>', 'The sinogram whose layout to take. Its header is enough.')
    .requiredOption('-o, --output <out.hs>', 'The Interfile header to write. The data go beside it.')
    .addOption(settingOptions().threads[0])
    .action(async (image: string, { like, output, threads }: { like: string; output: string; threads?: number }) => {
      const { warnings } = await project({ image, like, output }, { threads: parseSettings({ threads }).threads })
      warn(warnings)
      tell(`Wrote ${output}`)
    })
}

import { Option, type Command } from 'commander'
import { PATIENT_POSITIONS } from '../formats/patient-position.js'
import { convert, type ConvertOptions } from '../workflows/export/convert.js'
import { roleOf } from '../workflows/open/file-lists.js'
import { FILE_ROLES, GUIDE_ROLES, MODEL_SETTINGS } from '../workflows/open/scan.js'
import { flagOf, parseSettings } from '../workflows/settings.js'
import { fileOption, givenFlags } from './request.js'
import { parseNumber, settingOptions } from './setting-options.js'
import { shellWord, tell, warn } from './terminal.js'

const ROLES = Object.keys(FILE_ROLES).filter((role) => !['gridLike', 'delayeds', ...GUIDE_ROLES].includes(role))
const SETTINGS = [...MODEL_SETTINGS, 'threads']

async function run(
  input: string,
  flags: { output: string } & Pick<ConvertOptions, 'span' | 'position' | 'suv' | 'metadata'>,
): Promise<void> {
  const files = { counts: input, ...givenFlags(flags, ROLES) }
  const settings = givenFlags(parseSettings(givenFlags(flags, SETTINGS)), SETTINGS)
  const { suv, metadata, span, position, output } = flags
  const { paths, warnings, scan, placement } = await convert(files, output, {
    ...settings,
    span,
    position,
    suv,
    metadata,
  })
  warn(warnings)
  tell(`Wrote ${paths.join(', ')}`)
  if (!scan) return
  const words = Object.entries({ ...scan, ...placement }).flatMap(([role, path]) =>
    !path ? [] : role === 'counts' ? [String(path)] : [flagOf(roleOf(role)), String(path)],
  )
  tell(`To reconstruct it: simplexpet reconstruct ${words.map(shellWord).join(' ')}`)
}

export function addConvert(program: Command): void {
  const command = program
    .command('convert')
    .description('Bin a list into an Interfile sinogram with its factors, or write an image in another format.')
    .argument('<input>', 'A list or an image.')
    .requiredOption('-o, --output <file>', 'NAME.hs for a list. For an image, the ending picks the format.')
    .optionsGroup('For an image:')
    .addOption(
      new Option(
        '--position <code>',
        'How the patient lay, between the scanner’s axes and the patient’s. Default: what an Interfile header says, or HFS.',
      ).choices(Object.keys(PATIENT_POSITIONS)),
    )
    .option('--suv', 'Write body-weight SUV, from a DICOM PET series or from an image in Bq/mL with --metadata.')
    .option(
      '--metadata <json>',
      'The image’s BIDS-PET sidecar: its units, tracer, dose, times and the patient’s weight.',
    )
    .optionsGroup('For a list:')
    .option(
      '--span <n>',
      'How many ring differences a segment sums. Default: as in the scanner’s own sinogram.',
      parseNumber,
    )
  for (const role of ROLES) command.addOption(fileOption(role))
  const settings = settingOptions()
  for (const key of SETTINGS) command.addOption(settings[key][0])
  command.action(run)
}

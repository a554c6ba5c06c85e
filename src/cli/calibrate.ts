import { InvalidArgumentError, Option, type Command } from 'commander'
import { InputError } from '../solver/input-error.js'
import { calibrate, type KnownSource } from '../workflows/calibrate/calibrate.js'
import type { Cylinder } from '../workflows/calibrate/cylinder-source.js'
import { checkCalibrationOutputs, exportCalibration, usualPicture } from '../workflows/calibrate/export-calibration.js'
import { scanFilesOf } from '../workflows/open/file-lists.js'
import { openScan } from '../workflows/open/open-scan.js'
import { FILE_ROLES, MODEL_SETTINGS } from '../workflows/open/scan.js'
import { flagOf, parseSettings } from '../workflows/settings.js'
import { interruptibly } from './interruption.js'
import { givenFlags } from './request.js'
import { parseNumber, settingOptions } from './setting-options.js'
import { factLines, progressPrinter, shellWord, tell, warn } from './terminal.js'

const ROLES = ['geometry', 'attenuation', 'efficiency', 'norm', 'delayeds', 'background', 'additive'] as const
const SETTINGS = [...MODEL_SETTINGS, 'threads']

interface Flags extends Record<string, unknown> {
  output: string
  picture?: string
  activity?: string
  cylinder?: Cylinder
}

function parseCylinder(text: string): Cylinder {
  const [diameterMm, lengthMm, bqPerMl, ...centre] = text.split(',').map(parseNumber)
  if (bqPerMl === undefined || ![0, 3].includes(centre.length))
    throw new InvalidArgumentError(
      'It must be the diameter and the length in mm and the Bq/mL, and may go on with x, y and z.',
    )
  return { diameterMm, lengthMm, bqPerMl, centreMm: centre.length > 0 ? [centre[0], centre[1], centre[2]] : undefined }
}

async function run(counts: string, flags: Flags, signal: AbortSignal): Promise<void> {
  const { output, picture = usualPicture(output), activity, cylinder } = flags
  const source: KnownSource | undefined = activity === undefined ? cylinder && { cylinder } : { activity }
  if (!source)
    throw new InputError(
      'Say what was scanned: an image of its Bq/mL with --activity, or a uniform cylinder with --cylinder.',
    )
  const options = { ...parseSettings(givenFlags(flags, SETTINGS)), signal }
  await checkCalibrationOutputs(output, picture)
  // The cylinder's own μ map is not there yet, and the scatter's settings need one.
  const scan = await openScan(scanFilesOf({ counts, ...givenFlags(flags, ROLES) }), {
    threads: options.threads,
    signal,
  })
  await checkCalibrationOutputs(
    output,
    picture,
    scan.inputs.map(({ path }) => path),
  )
  const showProgress = progressPrinter()
  const result = await calibrate(scan, source, {
    ...options,
    onProgress: (step) => showProgress({ ...step, row: null, image: null }),
  })
  factLines([...scan.summary.facts, ...result.facts]).forEach(tell)
  warn(result.warnings)
  await exportCalibration(output, result, picture)
  tell(`Wrote ${output}, ${picture}`)
  const factors = scan.files.efficiency ?? scan.files.norm
  tell(
    `For images in Bq/mL, add to reconstruct: --norm ${shellWord(output)}${factors ? ` --efficiency ${shellWord(factors)}` : ''}`,
  )
}

export function addCalibrate(program: Command): void {
  const command = program
    .command('calibrate')
    .description('Find a scanner’s normalisation and its factor for Bq/mL from the scan of a known source.')
    .argument('<counts>', 'A list or a sinogram of the source.')
    .requiredOption('-o, --output <file>', 'The calibration, which --norm takes.')
    .option(
      '--picture <file>',
      'The efficiencies and factors as .svg, or the map alone as .png. Default: FILE-efficiencies.svg.',
    )
    .optionsGroup('The source:')
    .option('--activity <image>', 'Its Bq/mL at the start of the scan, on any grid. Give its μ map with --attenuation.')
    .addOption(
      new Option(
        '--cylinder <diameter,length,Bq/mL[,x,y,z]>',
        'A uniform cylinder of water along z, in mm. Without x, y and z, its axis is found from the counts.',
      )
        .argParser(parseCylinder)
        .conflicts('activity'),
    )
    .optionsGroup('Files:')
  for (const role of ROLES) command.option(`${flagOf(role)} <${FILE_ROLES[role].kind}>`, FILE_ROLES[role].help)
  const settings = settingOptions()
  command.optionsGroup('Settings:')
  for (const key of SETTINGS) command.addOption(settings[key][0])
  command.action((counts: string, flags: Flags) => interruptibly((signal) => run(counts, flags, signal)))
}

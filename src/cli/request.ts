// One reconstruction as the command line or a row of a batch asks for it.
import { existsSync } from 'node:fs'
import { basename, extname, resolve } from 'node:path'
import { Option, type Command } from 'commander'
import { findNamedScanner } from '../formats/scanners/named-scanners.js'
import { isFrameText } from '../formats/tables/frame-times.js'
import { InputError } from '../solver/input-error.js'
import { IMAGE_FORMATS, type Outputs } from '../workflows/export/export.js'
import { scanFilesOf } from '../workflows/open/file-lists.js'
import type { FrameOptions } from '../workflows/open/open-frames.js'
import { FILE_ROLES, type ScanFiles } from '../workflows/open/scan.js'
import type { Report } from '../workflows/run/report.js'
import { flagOf, parseSettings, settingsSchema, type SettingsInput } from '../workflows/settings.js'
import { collect } from './repeated-options.js'
import { findProtocol } from '../workflows/study/protocol.js'
import { settingOptions } from './setting-options.js'

export interface Flags extends Record<string, unknown>, Partial<Pick<FrameOptions, 'frames' | 'halfLife'>> {
  output?: string[]
  report?: string
  metadata?: string
  fuseWithCt?: boolean
  saveCorrections?: string
  checkpoint?: string
  resume?: boolean
}

/** Plain data, so that it can be sent to another process. */
export interface Request {
  readonly files: ScanFiles
  readonly settings: SettingsInput
  readonly framing?: Pick<FrameOptions, 'frames' | 'halfLife'>
  readonly outputs: Outputs & { readonly metadata?: string; readonly saveCorrections?: string }
  readonly checkpoint?: string
  readonly resume?: boolean
}

export interface Finished extends Pick<Report, 'inputs' | 'warnings'> {
  /** Of frames, only the sums of the passes and the seconds. */
  readonly figures: Partial<
    Pick<Report, 'stopReason' | 'passes' | 'seconds' | 'objective' | 'certifiedGap' | 'estimatedError'>
  >
}

/** A name in the current folder that no earlier run has taken. */
function defaultOutput(countsPath: string): string {
  const stem = `${basename(countsPath, extname(countsPath))}-image`
  for (let number = 1; ; number++) {
    const path = `${stem}${number > 1 ? `-${number}` : ''}.nii.gz`
    if (!existsSync(path)) return path
  }
}

export function givenFlags(flags: Record<string, unknown>, keys: readonly string[]): object {
  return Object.fromEntries(keys.filter((key) => flags[key] !== undefined).map((key) => [key, flags[key]]))
}

/** `--kappa` takes a keyword, which is a setting, or an image, which is one of the scan's files. */
function withKappaSorted({ kappa, ...flags }: Flags): Flags {
  if (settingsSchema.shape.kappa.safeParse(kappa).success) return { ...flags, kappa }
  if (flags.kappaImage !== undefined)
    throw new InputError('Give the image of κ with --kappa or --kappa-image, not both.')
  return { ...flags, kappaImage: kappa }
}

/** The flags over the settings of the protocol that they name, if any. `locate` turns its name into a path. */
export function withProtocol({ protocol, ...flags }: Flags, locate?: (name: string) => string): Flags {
  if (typeof protocol !== 'string') return flags
  const { settings, frames } = findProtocol(protocol, locate)
  // A stated β would silence a smoothing that is given beside it.
  const beta = flags.smoothing === undefined ? settings.beta : undefined
  return { ...settings, beta, frames, ...givenFlags(flags, Object.keys(flags)) }
}

export function requestOf(counts: string, given: Flags): Request {
  const flags = withProtocol(given)
  const { frames, halfLife, checkpoint, resume } = flags
  const keys = Object.keys(settingsSchema.shape).filter((key) => key !== 'halfLife' || frames === undefined)
  const settings = givenFlags(withKappaSorted(flags), keys)
  parseSettings(settings)
  if (frames !== undefined && flags.saveCorrections !== undefined)
    throw new InputError('--save-corrections does not go with --frames, as a frame cannot be given its own background.')
  return {
    files: scanFilesOf({ counts, ...givenFlags(withKappaSorted(flags), Object.keys(FILE_ROLES)) }),
    settings,
    framing: frames === undefined ? undefined : { frames, halfLife },
    outputs: {
      images: flags.output ?? [defaultOutput(counts)],
      report: flags.report,
      ...givenFlags(flags, ['metadata', 'fuseWithCt', 'saveCorrections']),
    },
    checkpoint,
    resume,
  }
}

/** The same request with absolute paths of its inputs. `locate` turns a name into one. */
export function withLocatedInputs(request: Request, locate: (name: string) => string = resolve): Request {
  const { files, framing, outputs } = request
  const paths = Object.entries(files).map(([role, name]) => {
    const isModel = role === 'geometry' && !existsSync(locate(name)) && findNamedScanner(name)
    return [role, isModel ? name : locate(name)]
  })
  return {
    ...request,
    files: Object.fromEntries(paths),
    outputs: outputs.metadata === undefined ? outputs : { ...outputs, metadata: locate(outputs.metadata) },
    framing: framing && (isFrameText(framing.frames) ? framing : { ...framing, frames: locate(framing.frames) }),
  }
}

export function fileOption(role: string): Option {
  const { kind, help } = FILE_ROLES[role as keyof typeof FILE_ROLES]
  const flags = `${flagOf(role)} <${kind}>`
  return role === 'attenuation'
    ? new Option(flags, `${help} May repeat: the maps add.`).argParser(collect)
    : new Option(flags, help)
}

export function addRequestOptions(command: Command): Command {
  const endings = IMAGE_FORMATS.flatMap(({ endings }) => endings).join(' ')
  command
    .optionsGroup('Output:')
    .option(
      '-o, --output <image>',
      `May repeat. The ending picks the format: ${endings}. Default: COUNTS-image.nii.gz in the current folder.`,
      collect,
    )
    .option(
      '--report <file>',
      'The settings, input hashes, warnings and history of the run, as JSON; or by its ending, a document (.html or .pdf) or the history (.csv).',
    )
    .option(
      '--metadata <json>',
      'A BIDS-PET sidecar with the tracer, the dose, the times and the weight, for NIfTI’s sidecar and for SUV in DICOM.',
    )
    .option(
      '--fuse-with-ct',
      'Give a DICOM series the patient, study and frame of reference of the CT in --attenuation.',
    )
    .option('--save-corrections <folder>', 'Write the randoms and the scatter that were estimated, for --background.')
    .option('--checkpoint <file>', 'Where the run saves its state until it is done. Default: IMAGE.checkpoint.')
    .option('--resume', 'Carry on from the checkpoint, if there is one. The files and settings must be the same.')

  command.optionsGroup('Files:')
  for (const role of Object.keys(FILE_ROLES)) {
    const option = fileOption(role)
    command.addOption(role === 'gridLike' ? option.conflicts(['size', 'voxel']) : option)
  }
  command.optionsGroup('Settings:')
  command.option('--protocol <name|file>', 'Settings that the app has saved under a name. Other flags outweigh them.')
  const options = settingOptions()
  const [{ flags, description }] = options.kappa
  options.kappa = [new Option(flags.replace('>', '|image>'), `${description} Or give an image of κ.`)]
  for (const option of Object.values(options).flat()) command.addOption(option)
  return command
    .optionsGroup('Time frames:')
    .option(
      '--frames <frames|file>',
      'Cut a list into frames of so many seconds, as 6x10,4x60, or by a STIR frame file.',
    )
}

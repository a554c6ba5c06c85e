import { openDicomFolder } from '../../formats/dicom/dicom.js'
import { dataPathFor } from '../../formats/interfile/interfile-data.js'
import { writeInterfileSinogram } from '../../formats/interfile/interfile-sinogram.js'
import { checkWritable } from '../../formats/io/write-file.js'
import type { ListFile, Reading } from '../../formats/opened-file.js'
import { KIND_NAMES, openFile } from '../../formats/registry.js'
import type { Placement } from '../../solver/geometry/place-map.js'
import { InputError } from '../../solver/input-error.js'
import { planCorrections } from '../correct/plan.js'
import { withTofSign } from '../correct/time-of-flight.js'
import { roleOf, scanFilesOf, type GivenFiles } from '../open/file-lists.js'
import { WHOLE_LIST } from '../open/list/list-events.js'
import { openListSource, readListCounts } from '../open/list/open-list-counts.js'
import { withUnnamedEvents } from '../open/open-array-scan.js'
import { startScan } from '../open/open-scan.js'
import { scanOptionsOf, type OpenOptions, type ScanFiles } from '../open/scan.js'
import { binList } from './bin-list.js'
import { convertImage, type ImageConversion } from './convert-image.js'

export interface ConvertOptions extends OpenOptions, ImageConversion {
  /** For a list: how many ring differences a segment sums. The default is that of the scanner's own sinogram. */
  span?: number
}

export interface Converted {
  readonly paths: readonly string[]
  readonly warnings: readonly string[]
  /** For a list: the files that give its image. */
  readonly scan?: ScanFiles
  /** Where the μ map must be put again, if it is among those files. */
  readonly placement?: Placement
}

async function convertList(
  files: ScanFiles,
  file: ListFile,
  output: string,
  reading: Reading,
  options: ConvertOptions,
): Promise<Converted> {
  const { span } = options
  if (!/\.hs$/i.test(output))
    throw new InputError(`${output} must end in .hs, as a list is binned into an Interfile sinogram.`)
  if (span !== undefined && !(span > 0 && span % 2 === 1))
    throw new InputError(`The span must be an odd number, not ${span}.`)
  const [efficiency, background] = ['efficiency', 'background'].map((role) => `${output.slice(0, -3)}-${role}.hs`)
  const withData = [output, efficiency, background].flatMap((path) => [path, dataPathFor(path)])
  await checkWritable(withData, [file.path, file.dataPath ?? file.path])

  const { geometry, opening, complete } = await startScan(files, file, reading, options)
  const source = await openListSource(file, geometry, opening)
  const [counts] = await readListCounts(source, WHOLE_LIST, opening)
  const opened = await withTofSign({ ...(await complete(counts)), measurement: counts.measurement }, options)
  const { parts, warnings } = await planCorrections(opened, options)
  const binned = await binList(source, opened.measurement, parts, span, opening)
  const inputs = reading.inputs.map(({ path }) => path)
  await checkWritable(withData, inputs)
  const paths = []
  const { energy, durationSeconds, calibration } = opened.acquisition
  const shared = { patientPosition: counts.patientPosition, inputs, countsTof: binned.counts.layout.tof }
  for (const [role, path] of [
    ['counts', output],
    ['efficiency', efficiency],
    ['background', background],
  ] as const) {
    const sinogram = binned[role]
    if (!sinogram) continue
    await writeInterfileSinogram(
      path,
      sinogram,
      role === 'counts' ? { ...shared, energy, durationSeconds, calibration } : shared,
    )
    paths.push(path)
  }
  // The header describes a cylinder, so other crystals must be told again, and the μ map traced between them.
  const { cylinder } = source.geometry.detector
  const maps = Object.entries(files).filter(([key]) => roleOf(key) === 'attenuation')
  const again = cylinder ? {} : { geometry: files.geometry ?? files.counts, ...Object.fromEntries(maps) }
  const { attenuationShift, attenuationFlip } = options
  const placement = cylinder ? undefined : { attenuationShift, attenuationFlip }
  const scan = { counts: output, efficiency, background: paths[2], ...again }
  return { paths, warnings: [...new Set([...warnings, ...opening.warnings])], scan, placement }
}

/** `files.counts` is a list, which is binned into sinograms, or an image, which is written in the format of `output`. */
export async function convert(given: GivenFiles, output: string, options: ConvertOptions = {}): Promise<Converted> {
  const files = scanFilesOf(given)
  const reading: Reading = { inputs: [], signal: options.signal }
  const file = await withUnnamedEvents(
    (options.suv ? await openDicomFolder(files.counts, reading, 'PT') : null) ??
      (await openFile(files.counts, reading)),
  )
  if (file.kind === 'list') {
    if (options.position) throw new InputError(`${file.path} is a list, and a position applies only to an image.`)
    if (options.suv ?? options.metadata)
      throw new InputError(`${file.path} is a list, and SUV and metadata apply only to an image.`)
    return convertList(files, file, output, reading, options)
  }
  if (file.kind !== 'image')
    throw new InputError(`${file.path} is ${KIND_NAMES[file.kind]}, and only lists and images are converted.`)
  const listOptions = [options.span, ...Object.values(scanOptionsOf(options))]
  if (Object.keys(files).length > 1 || listOptions.some((value) => value !== undefined))
    throw new InputError(`${file.path} is an image, so the options for binning a list do not apply.`)
  return { paths: [output], warnings: await convertImage(file, output, reading, options) }
}

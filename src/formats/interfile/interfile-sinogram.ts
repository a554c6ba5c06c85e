import { totalBinCount, type SinogramLayout, type TofBins } from '../../solver/geometry/sinogram-layout.js'
import type { CountSinogram } from '../../solver/geometry/sinogram.js'
import { checkFitsInMemory } from '../io/limits.js'
import { rescale } from '../io/number-type.js'
import type { WriteOptions } from '../io/write-file.js'
import type { Reading, SinogramFile } from '../opened-file.js'
import {
  ascendingOrder,
  blocksOf,
  bytesInOrder,
  readInOrder,
  valueBuffers,
  type SinogramOrder,
} from '../sinogram-order.js'
import {
  acquisitionLines,
  readEnergy,
  readScatterFraction,
  readSinogramCalibration,
  type AcquisitionOptions,
} from './interfile-acquisition.js'
import {
  openData,
  patientPositionLines,
  readPatientPosition,
  readScaleFactors,
  writeInterfile,
  type InterfileData,
} from './interfile-data.js'
import { readInterfileDetector } from './interfile-detector.js'
import { fold, type InterfileHeader } from './interfile-header.js'
import { layoutLines, readLayout } from './interfile-layout.js'

/** The keys that describe one data file, and so do not carry over to another of the same layout. */
const STORAGE_KEYS = [
  'interfile',
  'name of data file',
  'imagedata byte order',
  'number format',
  'number of bytes per pixel',
  'data offset in bytes',
  'image scaling factor',
  'quantification units',
  'calibration factor',
  'number of time frames',
  'image duration (sec)',
  'image relative start time (sec)',
].map(fold)

/** STIR compares scanners key by key, so a sinogram like another keeps even the keys that are ignored here. */
function linesLike(header: InterfileHeader): string[] {
  const kept = header.entries.filter(({ name }) => !STORAGE_KEYS.includes(fold(name)))
  const lines = kept.map(({ name, index, value }) => `${name}${index === null ? '' : ` [${index}]`} := ${value}`)
  return [...lines, 'number of time frames := 1']
}

export function sinogramReaders(
  header: InterfileHeader,
  layout: SinogramLayout,
  order: SinogramOrder,
  stream: InterfileData['stream'],
  scale = 1,
): Pick<SinogramFile, 'read' | 'streamBlocks' | 'visitValues'> {
  return {
    read: () =>
      stream((read) => {
        checkFitsInMemory(header.path, 4 * totalBinCount(layout))
        return readInOrder(layout, order, (values) => read(values).then(() => rescale(values, scale)))
      }),
    streamBlocks: (consume) =>
      stream((read) =>
        consume([...blocksOf(layout, order)], (values) => read(values).then(() => rescale(values, scale))),
      ),
    visitValues: (visit) =>
      stream(async (read) => {
        for (const values of valueBuffers(layout)) {
          await read(values)
          rescale(values, scale)
          visit(values)
        }
      }),
  }
}

export async function openInterfileSinogram(header: InterfileHeader, reading: Reading): Promise<SinogramFile> {
  const { layout, order } = readLayout(header)
  const detector = await readInterfileDetector(header, layout, reading)
  const { stream, ...data } = await openData(header, totalBinCount(layout), reading)
  const [scale, ...otherScales] = readScaleFactors(header)
  if (otherScales.some((other) => other !== scale)) throw header.badValue('image scaling factor', 'one number')
  return {
    kind: 'sinogram',
    path: header.path,
    format: 'STIR Interfile sinogram',
    ...data,
    layout,
    detector,
    patientPosition: readPatientPosition(header),
    energy: readEnergy(header, layout.scanner.name),
    calibration: readSinogramCalibration(header),
    scatterFraction: readScatterFraction(header),
    ignored: header.ignored(),
    warnings: header.warnings,
    ...sinogramReaders(header, layout, order, stream, scale),
    writeLike: (path, sinogram, inputs) =>
      writeInterfile(path, linesLike(header), bytesInOrder(sinogram, order), inputs),
  }
}

export interface SinogramOptions extends WriteOptions, AcquisitionOptions {
  /** For factors without TOF: the TOF bins of the counts that they go with. STIR pairs only files that state the same. */
  countsTof?: TofBins | null
}

/** Writes NAME.hs and, beside it, the float32 values as NAME.s. */
export function writeInterfileSinogram(
  path: string,
  sinogram: CountSinogram,
  options: SinogramOptions = {},
): Promise<void> {
  const lines = [
    '!imaging modality := PT',
    '!version of keys := STIR6.0',
    '!type of data := PET',
    '!PET data type := Emission',
    ...patientPositionLines(options.patientPosition),
    ...layoutLines(sinogram.layout, options.countsTof),
    ...acquisitionLines(options),
  ]
  return writeInterfile(path, lines, bytesInOrder(sinogram, ascendingOrder(sinogram.layout)), options.inputs)
}

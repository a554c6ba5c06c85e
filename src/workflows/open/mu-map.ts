import { isDicomImage } from '../../formats/dicom/dicom.js'
import type { ImageFile } from '../../formats/opened-file.js'
import type { PatientPosition } from '../../formats/patient-position.js'
import { convertHounsfield, coveredKvp, holdsHounsfield, USUAL_KVP } from '../../solver/corrections/ct.js'
import type { Grid, Volume } from '../../solver/geometry/grid.js'
import { withSmallVoxels } from '../../solver/geometry/resample.js'
import { ValueSummary } from '../../solver/value-summary.js'
import { counted } from '../facts.js'

/** Around water's 0.096/cm, wide enough for a map that is mostly fat or mostly bone. */
const TISSUE_RANGE_PER_CM = [0.06, 0.18]
const SAMPLE_SIZE = 2 ** 18

/** The median μ of what is denser than air and lung, in any unit. Null if there is nothing. */
function typicalMu(values: Volume['values']): number | null {
  let matter = 0
  for (let j = 0; j < values.length; j++) if (values[j] > 0) matter++
  const step = Math.ceil(matter / SAMPLE_SIZE)
  const sample = values.slice(0, Math.ceil(matter / step) || 0)
  for (let j = 0, seen = 0; j < values.length; j++)
    if (values[j] > 0 && seen++ % step === 0) sample[(seen - 1) / step] = values[j]
  sample.sort()
  if (sample.length === 0) return null
  const dense = sample[Math.floor(0.99 * sample.length)]
  const tissue = sample.subarray(sample.findIndex((value) => value >= 0.3 * dense))
  return tissue[tissue.length >> 1]
}

/** The share of the scanner's length that a grid covers. */
function axialCoverage({ size, voxelMm, originMm }: Grid, [lowMm, highMm]: readonly [number, number]): number {
  const startMm = originMm[2] - voxelMm[2] / 2
  return Math.max(0, Math.min(highMm, startMm + size[2] * voxelMm[2]) - Math.max(lowMm, startMm)) / (highMm - lowMm)
}

const centredSpan = (lengthMm: number): [number, number] => [-lengthMm / 2, lengthMm / 2]

/** A CT is turned into μ at 511 keV. Any other image is left as it is. */
export async function readAsMu(file: ImageFile, position: PatientPosition, warnings: string[]): Promise<Volume> {
  const map = await file.read(position)
  const series = isDicomImage(file) && file.modality === 'CT' ? file : null
  // A CT that was cropped to the inside of the body holds no air, but no μ in 1/cm comes near 5.
  if (!holdsHounsfield(map.values) && !(series && map.values.some((value) => Math.abs(value) > 5))) return map
  const kvp = series?.kvp ?? USUAL_KVP
  convertHounsfield(map.values, kvp)
  const why = !series?.kvp
    ? ', as it does not give its tube voltage'
    : coveredKvp(kvp) !== kvp
      ? `, the nearest to its ${kvp} kVp`
      : ''
  warnings.push(
    `${file.path} is taken as a CT in Hounsfield units, and turned into μ at 511 keV by the bilinear rule for ${coveredKvp(kvp)} kVp${why}.`,
  )
  return map
}

/** Reads a μ map in 1/cm, or a CT, for a cylinder or for a scanner's extent along z, and warns of what suggests another unit or another frame. */
export async function readMuMap(
  file: ImageFile,
  position: PatientPosition,
  scanner: { readonly rings: number; readonly ringPitchMm: number } | readonly [lowMm: number, highMm: number],
  warnings: string[],
): Promise<Volume> {
  const map = await readAsMu(file, position, warnings)
  const { negative, notFinite } = new ValueSummary().add(map.values)
  if (negative + notFinite > 0) {
    map.values.forEach((value, index) => (map.values[index] = value > 0 && value < Infinity ? value : 0))
    warnings.push(
      `${file.path} is negative, NaN or infinite in ${counted(negative + notFinite, 'voxel')}, taken as air.`,
    )
  }
  const tissue = typicalMu(map.values)
  if (tissue === null) warnings.push(`${file.path} holds only air, so it corrects nothing.`)
  else if (tissue < TISSUE_RANGE_PER_CM[0] || tissue > TISSUE_RANGE_PER_CM[1]) {
    const hint = tissue < 0.02 && tissue > 0.005 ? 'it may be in 1/mm' : 'check its unit'
    warnings.push(`${file.path} has a typical μ of ${tissue.toPrecision(2)}, far from tissue's 0.096/cm: ${hint}.`)
  }
  const coverage = axialCoverage(
    map.grid,
    'rings' in scanner ? centredSpan(scanner.rings * scanner.ringPitchMm) : scanner,
  )
  if (coverage < 0.7) {
    warnings.push(
      `${file.path} covers only ${Math.round(100 * coverage)}% of the scanner's length: check that its z = 0 is the scanner's centre.`,
    )
  }
  return withSmallVoxels(map)
}

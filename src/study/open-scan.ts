import type { Geometry, ListFile, OpenedFile, Reading, SinogramFile } from '../formats/opened-file.js'
import { KIND_NAMES, openFile } from '../formats/sniff.js'
import { InputError } from '../solver/input-error.js'
import { sinogramFacts } from './facts.js'
import { checkCrystalsAgree } from './layout-agreement.js'
import { arraySinogram, openMatrixScan } from './open-array-scan.js'
import { openListCounts } from './open-list-counts.js'
import { openSinogramCounts } from './open-sinogram-counts.js'
import type { OpenedCounts, Opening } from './opening.js'
import { correctionFacts, geometryOf, headerWarnings, openCorrectionHeaders, openGeometryFile } from './scan-headers.js'
import type { OpenOptions, Scan, ScanFiles } from './scan.js'
import { sinogramAsList } from './sinogram-as-list.js'

async function openCounts(
  file: SinogramFile | ListFile,
  geometry: Geometry | null,
  opening: Opening,
): Promise<OpenedCounts> {
  if (file.kind === 'list') return openListCounts(file, geometry, opening)
  if (geometry) checkCrystalsAgree(file, geometry.detector.structure, 'the geometry')
  const detector = geometry?.detector ?? file.detector
  if (!detector || detector.cylinder) return openSinogramCounts(file, detector?.efficiencies ?? null, opening)
  // The sinogram kernel needs a cylinder, so each bin with counts becomes a line between its own two crystals.
  const { list, total } = await sinogramAsList(file, detector, opening.options.signal)
  return { ...(await openListCounts(list, null, opening)), facts: sinogramFacts({ ...file, detector }, total) }
}

/** A scan whose headers have been read and checked, and whose counts have not. */
export interface ScanStart {
  readonly counts: SinogramFile | ListFile
  readonly geometry: Geometry | null
  readonly opening: Opening
  complete(opened: OpenedCounts): Scan
}

export async function startScan(
  files: ScanFiles,
  file: OpenedFile,
  reading: Reading,
  options: OpenOptions,
): Promise<ScanStart> {
  const geometryFile = files.geometry === undefined ? null : await openGeometryFile(files.geometry, reading)
  const geometry = geometryFile && geometryOf(geometryFile)
  const array = file.kind === 'array' ? await arraySinogram(file, geometry) : null
  const counts = array ?? file
  if (counts.kind !== 'sinogram' && counts.kind !== 'list')
    throw new InputError(`${files.counts} is ${KIND_NAMES[counts.kind]}, but the counts must be a sinogram or a list.`)
  const headers = await openCorrectionHeaders(files, counts, reading)
  const warnings = [
    ...counts.warnings,
    ...(geometryFile?.kind === 'geometry' ? geometryFile.warnings : []),
    ...headerWarnings(headers),
  ]
  return {
    counts,
    geometry: array ? null : geometry,
    opening: { headers, options, reading, warnings },
    complete: ({ measurement, detector, ...summary }) => ({
      files: { ...files },
      options: { randoms: options.randoms, tof: options.tof },
      inputs: reading.inputs,
      summary: {
        ...summary,
        corrections: [...correctionFacts(headers), ...summary.corrections],
        warnings: [...new Set(warnings)],
        grid: headers.gridLike?.grid(summary.patientPosition) ?? array?.grid ?? summary.grid,
      },
      measurement,
      detector,
    }),
  }
}

/** Reads a scan and applies its corrections: e = efficiency / norm · attenuation, and r = background + additive · e. */
export async function openScan(files: ScanFiles, options: OpenOptions = {}): Promise<Scan> {
  const reading: Reading = { inputs: [], signal: options.signal }
  const file = await openFile(files.counts, reading)
  const matrixScan = file.kind === 'array' && (await openMatrixScan(files, file, reading))
  if (matrixScan) return { ...matrixScan, options: { randoms: options.randoms, tof: options.tof } }
  const { counts, geometry, opening, complete } = await startScan(files, file, reading, options)
  return complete(await openCounts(counts, geometry, opening))
}

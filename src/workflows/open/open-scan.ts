import { mergeEnergy } from '../../formats/energy.js'
import { readHeaderNotes } from '../../formats/header-notes.js'
import type { Geometry, InputFile, ListFile, OpenedFile, Reading, SinogramFile } from '../../formats/opened-file.js'
import { axesOf, inAxes } from '../../formats/patient-position.js'
import { KIND_NAMES, openAs, openFile } from '../../formats/registry.js'
import { InputError } from '../../solver/input-error.js'
import { planCorrections } from '../correct/plan.js'
import { sinogramFacts } from '../facts.js'
import { readGuideImages } from './guide-images.js'
import { filesIn, scanFilesOf, type GivenFiles } from './file-lists.js'
import { checkCrystalsAgree } from './layout-agreement.js'
import { openListCounts } from './list/open-list-counts.js'
import { mayBeLongCt, placeLongCt } from './long-ct.js'
import { arraySinogram, withUnnamedEvents } from './open-array-scan.js'
import { openMatrixCounts } from './open-matrix-scan.js'
import { openSinogramCounts } from './open-sinogram-counts.js'
import type { OpenedCounts, Opening } from './opening.js'
import { geometryOf, headerWarnings, openCorrectionHeaders, openGeometryFile } from './scan-headers.js'
import { scanOptionsOf, type GuideImages, type OpenOptions, type Scan, type ScanFiles } from './scan.js'
import { sumOfMaps } from './several-maps.js'
import { withOwnFiles } from './own-files.js'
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
  // A sinogram that was binned from a list says which axes that had. Any other takes those of its crystals.
  const patientPosition = inAxes(
    file.patientPosition,
    axesOf(file.patientPosition) === 'STIR' ? geometry?.axes : undefined,
  )
  const opened = await openListCounts({ ...list, patientPosition }, null, opening)
  return {
    ...opened,
    acquisition: { ...opened.acquisition, isBinned: true },
    facts: sinogramFacts({ ...file, detector }, total),
  }
}

/** Sums up the scan, with the corrections that it gets under `options`. */
export async function completeScan(
  files: ScanFiles,
  { measurement, detector, acquisition, facts, grid, firstGrid, patientPosition }: OpenedCounts,
  inputs: readonly InputFile[],
  warnings: readonly string[],
  options: OpenOptions,
): Promise<Scan> {
  const read = { files: { ...files }, measurement, acquisition: { ...acquisition, warnings: [...warnings] } }
  const { corrections, correctionStates, unit, warnings: all } = await planCorrections(read, options)
  return {
    ...read,
    options: scanOptionsOf(options),
    inputs,
    summary: {
      facts,
      grid,
      ...(firstGrid && { firstGrid }),
      patientPosition,
      corrections,
      correctionStates,
      unit,
      warnings: all,
    },
    detector,
  }
}

/** A scan whose headers have been read and checked, and whose counts have not. */
export interface ScanStart {
  readonly counts: SinogramFile | ListFile
  readonly geometry: Geometry | null
  readonly opening: Opening
  complete(opened: OpenedCounts): Promise<Scan>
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
  const energy = mergeEnergy(
    counts.energy,
    geometry?.energy,
    counts.kind === 'list' ? counts.geometry?.energy : undefined,
  )
  const metadata = counts.metadata ?? (await readHeaderNotes(counts.path)).metadata
  const headers = await openCorrectionHeaders(files, counts, reading)
  const countsGeometry = array ? null : geometry
  const maps = headers.attenuation ? [headers.attenuation] : []
  for (const path of filesIn(files, 'attenuation').slice(1))
    maps.push(await openAs('image', 'the attenuation file', path, reading))
  for (const [index, map] of maps.entries()) {
    if (!(await mayBeLongCt(map, counts, countsGeometry))) continue
    // The counts are read once more for this, and whole, so that every frame of a list gets the same place.
    const plain = { threads: options.threads, signal: options.signal, randoms: options.randoms, tof: options.tof }
    const opening = { headers: { ...headers, attenuation: undefined }, options: plain, reading, warnings: [] }
    const opened = await openCounts(counts, countsGeometry, opening)
    const uncorrected = await completeScan({ ...files, attenuation: undefined }, opened, [], [], plain)
    maps[index] = await placeLongCt(map, uncorrected, plain)
  }
  const warnings: string[] = []
  if (maps.length > 0) headers.attenuation = sumOfMaps(maps, warnings)
  warnings.push(
    ...counts.warnings,
    ...(geometryFile?.kind === 'geometry' ? geometryFile.warnings : []),
    ...headerWarnings(headers),
  )
  // The frames of a list share them.
  let guides: GuideImages | undefined
  return {
    counts,
    geometry: countsGeometry,
    opening: { headers, options, reading, warnings },
    complete: async (read) => {
      const opened = withOwnFiles(read, headers, files.counts)
      guides ??= await readGuideImages(files, opened.patientPosition, reading, warnings)
      const grid = headers.gridLike?.grid(opened.patientPosition) ?? array?.grid ?? opened.grid
      const acquisition = { ...opened.acquisition, metadata, energy }
      const firstGrid = headers.gridLike ? undefined : (array?.firstGrid ?? opened.firstGrid)
      return {
        ...(await completeScan(files, { ...opened, grid, firstGrid, acquisition }, reading.inputs, warnings, options)),
        guides,
      }
    },
  }
}

/** Reads a scan from its files, or from the arrays that `reading` holds in their place. */
export async function readScan(
  files: ScanFiles,
  reading: Reading,
  options: OpenOptions,
  onHeaders?: (start: ScanStart) => Promise<void>,
): Promise<Scan> {
  const file = await openFile(files.counts, reading)
  const warnings: string[] = []
  const matrixCounts = file.kind === 'array' && (await openMatrixCounts(files, file, reading, warnings))
  if (matrixCounts) {
    const guides = await readGuideImages(files, matrixCounts.patientPosition, reading, warnings)
    return { ...(await completeScan(files, matrixCounts, reading.inputs, warnings, options)), guides }
  }
  const start = await startScan(files, await withUnnamedEvents(file), reading, options)
  await onHeaders?.(start)
  return start.complete(await openCounts(start.counts, start.geometry, start.opening))
}

/** Reads the files of a scan. Its corrections are applied by each run, under that run's settings. */
export async function openScan(files: GivenFiles, options: OpenOptions = {}): Promise<Scan> {
  return readScan(scanFilesOf(files), { inputs: [], signal: options.signal }, options)
}

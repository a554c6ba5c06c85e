// A CT that is longer than the scanner does not itself say which part of it the scan saw. This finds that part.
import { isDicomImage } from '../../formats/dicom/dicom.js'
import { readHeaderNotes } from '../../formats/header-notes.js'
import { signsOf } from '../../formats/images/placed-image.js'
import type { Geometry, ImageFile, ListFile, SinogramFile } from '../../formats/opened-file.js'
import { axialFits, type AxialFit } from '../../solver/corrections/axial-match.js'
import { holdsHounsfield } from '../../solver/corrections/ct.js'
import { mapAxes, type Grid, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { boundingBox } from '../../solver/geometry/nearest-crystal.js'
import { gridCentreMm } from '../../solver/geometry/resample.js'
import { reconstruct } from '../run/reconstruct.js'
import { readAsMu } from './mu-map.js'
import type { OpenOptions, Scan } from './scan.js'

/** A CT that was made for one bed position is a little longer than the scanner too. */
const LONGER_BY = 1.15
const VOXELS_ACROSS = 64
const LEAST_PLANES = 12
/** A place whose misfit is within this ratio of the least fits as well as the best does. */
const AS_GOOD = 1.015
/** The match is seldom further off than this share of the image's width. */
const PRECISION = 0.02

const lengthOf = ({ size, voxelMm }: Grid): number => size[2] * voxelMm[2]

const moved = ({ grid, values }: Volume, byMm: Triple): Volume => ({
  grid: { ...grid, originMm: mapAxes((axis) => grid.originMm[axis] + byMm[axis]) },
  values,
})

/** 0 if only the events can tell. */
function scannerLengthMm(counts: SinogramFile | ListFile, given: Geometry | null): number {
  if (counts.kind === 'sinogram') return counts.layout.scanner.rings * counts.layout.scanner.ringPitchMm
  const geometry = given ?? counts.geometry
  if (!geometry) return 0
  const { low, high } = boundingBox(geometry.detector.positionsMm)
  return high[2] - low[2]
}

export async function mayBeLongCt(
  file: ImageFile,
  counts: SinogramFile | ListFile,
  given: Geometry | null,
): Promise<boolean> {
  if (!file.dataPath || lengthOf(file.grid('HFS')) <= LONGER_BY * scannerLengthMm(counts, given)) return false
  return isDicomImage(file) ? file.modality === 'CT' : holdsHounsfield((await file.read('HFS')).values)
}

async function uncorrectedImage(scan: Scan, { threads, signal }: OpenOptions): Promise<Volume> {
  const { grid } = scan.summary
  const widthMm = Math.max(grid.size[0] * grid.voxelMm[0], grid.size[1] * grid.voxelMm[1]) / VOXELS_ACROSS
  const planes = Math.min(grid.size[2], Math.max(LEAST_PLANES, Math.round(lengthOf(grid) / widthMm)))
  const size: [number, number, number] = [VOXELS_ACROSS, VOXELS_ACROSS, planes]
  const voxel: [number, number, number] = [widthMm, widthMm, lengthOf(grid) / planes]
  const settings = { algorithm: 'osem', subsets: 8, passes: 2, size, voxel, postFilter: widthMm, threads } as const
  const { image } = await reconstruct(scan, settings, { signal })
  signal?.throwIfAborted()
  return image
}

/** A z of the CT's own coordinates that may lie at the scanner's centre, and the words for where it comes from. */
interface Place {
  readonly zMm: number
  readonly source: string
  /** DICOM's z = 0 is wherever the operator set it, so it counts only at the best match or where nothing else tells. */
  readonly isWeak?: boolean
}

/** Where the bed position has its 0, and which way it counts, differs by maker. So the counts must bear it out. */
async function statedPlaces(scan: Scan, file: ImageFile): Promise<Place[]> {
  const { bedMm } = await readHeaderNotes(scan.files.counts)
  const sign = scan.summary.patientPosition.startsWith('HF') ? -1 : 1
  const source = `the bed position of ${bedMm} mm in ${scan.files.counts}`
  const ofBed = bedMm ? [sign * bedMm, -sign * bedMm].map((zMm) => ({ zMm, source })) : []
  const ofOrigin = { zMm: 0, source: 'its own origin' }
  return isDicomImage(file) ? [...ofBed, { ...ofOrigin, isWeak: true }] : [ofOrigin, ...ofBed]
}

function choosePlace(
  fits: readonly (AxialFit & { zMm: number })[],
  stated: readonly Place[],
  middleMm: number,
  precisionMm: number,
): { zMm: number; reason: string } {
  const best = fits.reduce((least, fit) => (fit.misfit < least.misfit ? fit : least))
  const good = fits
    .filter(({ misfit }) => misfit <= AS_GOOD * best.misfit)
    .map(({ zMm }) => zMm)
    .sort((a, b) => a - b)
  const isGood = (zMm: number): boolean => good.some((other) => Math.abs(other - zMm) <= precisionMm)
  const [low, high] = [good[0], good[good.length - 1]].map(Math.round)
  const doubt =
    high - low > 4 * precisionMm &&
    `The uncorrected emission image fits it as well from ${low} to ${high} mm, so that is partly a guess`
  const isFlat = good.length > fits.length / 2
  const place = stated.find(({ zMm, isWeak }) =>
    isWeak && !isFlat ? Math.abs(zMm - best.zMm) <= precisionMm : isGood(zMm),
  )
  if (place)
    return { zMm: place.zMm, reason: `by ${place.source}. ${doubt || 'The uncorrected emission image agrees'}` }
  if (isFlat && isGood(middleMm)) return { zMm: middleMm, reason: `which is its middle. ${doubt}` }
  const sources = [...new Set(stated.map(({ source }) => source))].join(' or by ')
  return {
    zMm: Math.round(best.zMm),
    reason: `where it best matches the uncorrected emission image. ${doubt || `It fits worse if placed by ${sources}`}`,
  }
}

/** The CT as a μ map that lies where the scan was, with a warning that says how that was found. `scan` has no μ map. */
export async function placeLongCt(file: ImageFile, scan: Scan, options: OpenOptions): Promise<ImageFile> {
  const { grid, patientPosition } = scan.summary
  const series = isDicomImage(file) ? file : null
  if (lengthOf(file.grid(patientPosition)) <= LONGER_BY * lengthOf(grid)) return file
  const warnings = file.warnings.filter((warning) => warning !== series?.placingNotice)
  let map = await readAsMu(file, patientPosition, warnings)
  // The CT's z that a shift along the scanner's z brings to the scanner's centre, and the reverse.
  const [sign, presentMm, centreMm] = [
    signsOf('LPS', patientPosition)[2],
    series?.centreMm[2] ?? 0,
    gridCentreMm(grid)[2],
  ]
  const zOf = (shiftMm: number): number => presentMm - sign * shiftMm
  const shiftOf = (zMm: number): number => sign * (presentMm - zMm)

  const beds = (series?.petSpansMm ?? []).filter(({ length }) => Math.abs(length / lengthOf(grid) - 1) < 0.15)
  let chosen: { zMm: number; reason: string }
  if (beds.length > 0 && beds.every(({ middle }) => Math.abs(middle - beds[0].middle) < 1)) {
    chosen = {
      zMm: beds[0].middle - sign * centreMm,
      reason: 'as in the PET series beside it, which has the same frame of reference',
    }
  } else {
    const emission = await uncorrectedImage(scan, options)
    const least = (fits: AxialFit[]): number => fits.reduce((misfit, fit) => Math.min(misfit, fit.misfit), 1)
    const precisionMm = PRECISION * VOXELS_ACROSS * emission.grid.voxelMm[0]
    const middleMm = gridCentreMm(map.grid)
    let fits = axialFits(emission, map)
    // Some makers count y from the bed and not from the axis, on which the CT's field of view is then usually centred.
    if (!series?.statesAxis && Math.hypot(middleMm[0], middleMm[1]) > precisionMm) {
      const centred = moved(map, [-middleMm[0], -middleMm[1], 0])
      const centredFits = axialFits(emission, centred)
      if (AS_GOOD * least(centredFits) < least(fits)) {
        ;[map, fits] = [centred, centredFits]
        warnings.push(
          `${file.path} matches the uncorrected emission image better with its middle on the scanner's axis, so it is moved there.`,
        )
      }
    }
    const places = fits.map((fit) => ({ ...fit, zMm: zOf(fit.shiftMm) }))
    chosen = choosePlace(places, await statedPlaces(scan, file), zOf(centreMm - middleMm[2]), precisionMm)
  }
  warnings.push(
    `${file.path} is longer than the scanner. Its z = ${Number(chosen.zMm.toFixed(1))} mm is put at the scanner's centre, ${chosen.reason}. Check that it lines up with the image.`,
  )
  const placed = moved(map, [0, 0, shiftOf(chosen.zMm)])
  const { path, format, dataPath, storage, durationSeconds, ignored } = file
  return {
    kind: 'image',
    path,
    format,
    dataPath,
    storage,
    durationSeconds,
    ignored,
    warnings,
    grid: () => placed.grid,
    read: async () => placed,
  }
}

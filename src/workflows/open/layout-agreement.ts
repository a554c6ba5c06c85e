import type { SinogramFile } from '../../formats/opened-file.js'
import type { RingStructure } from '../../solver/geometry/detector.js'
import { viewMashing } from '../../solver/geometry/pair-bins.js'
import { MM_PER_PS, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { brief } from '../facts.js'

type Traits = Record<string, number | string>

function lineTraits({ scanner, views, bins, arcBinMm, segments }: SinogramLayout): Traits {
  const segmentTraits = segments.map(({ minRingDifference, maxRingDifference, planes }, index) => [
    `segment ${index + 1}`,
    `${planes} planes of ring differences ${minRingDifference} to ${maxRingDifference}`,
  ])
  return {
    'number of tangential bins': String(bins),
    'number of views': String(views),
    'number of rings': String(scanner.rings),
    'number of detectors in a ring': String(scanner.detectorsPerRing),
    'number of segments': String(segments.length),
    ...Object.fromEntries(segmentTraits),
    'arc-corrected bin width in mm': arcBinMm ?? 'none',
    'radius in mm': scanner.radiusMm,
    'ring pitch in mm': scanner.ringPitchMm,
    'view offset in degrees': (scanner.viewOffsetRad * 180) / Math.PI,
  }
}

function tofTraits({ tof }: SinogramLayout): Traits {
  return { 'number of TOF bins': String(tof?.count ?? 'none'), 'TOF bin width in ps': (tof?.widthMm ?? 0) / MM_PER_PS }
}

/** Headers round their numbers, so those need only be near. Text must match. */
function agree(a: number | string, b: number | string): boolean {
  if (typeof a === 'string' || typeof b === 'string') return a === b
  return Math.abs(a - b) <= 1e-3 * Math.max(1, Math.abs(a))
}

/** Checks that a correction measures the same lines as the counts. It may lack their TOF axis. */
export function checkLayoutsAgree(file: SinogramFile, counts: SinogramFile): void {
  const [own, wanted] = [file, counts].map(({ layout }) => ({
    ...lineTraits(layout),
    ...(file.layout.tof && tofTraits(layout)),
  }))
  const trait = Object.keys(wanted).find((name) => !agree(own[name], wanted[name]))
  if (!trait) return
  const [found, expected] = [own[trait], wanted[trait]].map((value) =>
    typeof value === 'number' ? brief(value) : value,
  )
  throw new InputError(`${file.path} does not match ${counts.path}: its ${trait} is ${found}, not ${expected}.`)
}

/** Checks that each bin of a correction is a sum over pairs of a scanner's crystals, in whichever span and mashing. */
export function checkCrystalsAgree(
  { path, layout }: Pick<SinogramFile, 'path' | 'layout'>,
  structure: RingStructure | null,
  countsPath: string,
): void {
  const { rings, detectorsPerRing } = layout.scanner
  const mismatch = (cause: string): InputError => new InputError(`${path} does not match ${countsPath}: ${cause}.`)
  if (!structure) throw mismatch('it is a sinogram, and that scanner is not made of rings')
  if (rings !== structure.rings || detectorsPerRing !== structure.perRing)
    throw mismatch(
      `it has ${rings} rings of ${detectorsPerRing} detectors, not ${structure.rings} of ${structure.perRing}`,
    )
  if (!hasCrystalPairs(layout))
    throw mismatch('it is arc-corrected or resampled, so its bins are not pairs of crystals')
}

export function hasCrystalPairs(layout: SinogramLayout): boolean {
  const views = layout.scanner.detectorsPerRing / 2
  return layout.arcBinMm === null && Number.isInteger(views) && Math.ceil(views / viewMashing(layout)) === layout.views
}

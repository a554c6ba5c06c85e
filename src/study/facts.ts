import { formatCount } from '../formats/limits.js'
import type { SinogramFile } from '../formats/opened-file.js'
import { PATIENT_POSITIONS } from '../formats/patient-position.js'
import type { Grid } from '../solver/geometry/grid.js'
import { MM_PER_PS, planeCount } from '../solver/geometry/sinogram-layout.js'
import type { Fact } from './scan.js'

/** A number with as many digits as a reader wants. */
export function brief(value: number): string {
  return String(Number(value.toPrecision(5)))
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`
}

export function describeGrid({ size, voxelMm }: Grid): string {
  return `${size.join(' × ')} voxels of ${voxelMm.map(brief).join(' × ')} mm`
}

/** `counts` is the sum of the values, where they could be read. */
export function sinogramFacts(file: SinogramFile, counts: number | null): Fact[] {
  const { scanner, views, bins, arcBinMm, segments, tof } = file.layout
  const name = /^(unknown|userdefined)$/i.test(scanner.name) ? '' : `${scanner.name}, `
  const span = Math.max(...segments.map((segment) => segment.maxRingDifference - segment.minRingDifference + 1))
  const differences = `${segments[0].minRingDifference} to ${segments[segments.length - 1].maxRingDifference}`
  const mashing = scanner.detectorsPerRing / (2 * views)
  const sampling = [
    arcBinMm === null ? 'not arc-corrected' : `arc-corrected to ${brief(arcBinMm)} mm`,
    Number.isInteger(mashing) && mashing > 1 && `views mashed by ${mashing}`,
    scanner.viewOffsetRad !== 0 && `view offset ${brief((scanner.viewOffsetRad * 180) / Math.PI)}°`,
  ]
  const facts = {
    Scanner: `${name}${counted(scanner.rings, 'ring')} of ${scanner.detectorsPerRing} detectors`,
    Rings: `radius ${brief(scanner.radiusMm)} mm, ${brief(scanner.ringPitchMm)} mm apart`,
    Size: `${counted(bins, 'bin')} × ${counted(views, 'view')} × ${counted(planeCount(file.layout), 'plane')}`,
    Segments: `${segments.length}, up to ${counted(span, 'ring difference')} each, from ${differences}`,
    Sampling: sampling.filter(Boolean).join(', '),
    'Time of flight':
      tof && `${tof.count} bins of ${brief(tof.widthMm / MM_PER_PS)} ps, FWHM ${brief(tof.fwhmMm / MM_PER_PS)} ps`,
    Counts: counts !== null && (Math.abs(counts) < 1000 ? brief(counts) : formatCount(counts)),
    Duration: file.durationSeconds && `${brief(file.durationSeconds)} s`,
    Patient: PATIENT_POSITIONS[file.patientPosition],
  }
  return Object.entries(facts).flatMap(([label, value]) => (value ? [{ label, value }] : []))
}

import type { EnergyResponse } from '../formats/energy.js'
import { formatCount } from '../formats/io/limits.js'
import type { SinogramFile } from '../formats/opened-file.js'
import { PATIENT_POSITIONS } from '../formats/patient-position.js'
import { crystalCount, type Detector, type PairRule } from '../solver/geometry/detector.js'
import type { Grid } from '../solver/geometry/grid.js'
import { boundingBox } from '../solver/geometry/nearest-crystal.js'
import {
  MM_PER_PS,
  planeCount,
  type CylindricalScanner,
  type SinogramLayout,
} from '../solver/geometry/sinogram-layout.js'
import type { Fact } from './open/scan.js'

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

/** The entries that have a value. */
export function factsOf(entries: Record<string, string | false | 0 | null | undefined>): Fact[] {
  return Object.entries(entries).flatMap(([label, value]) => (value ? [{ label, value }] : []))
}

export function describeCounts(counts: number): string {
  return Math.abs(counts) < 1000 ? brief(counts) : formatCount(counts)
}

const namePrefix = (name: string): string => (/^(unknown|userdefined|)$/i.test(name) ? '' : `${name}, `)

export function cylinderFacts({ name, rings, detectorsPerRing, radiusMm, ringPitchMm }: CylindricalScanner): Fact[] {
  return factsOf({
    Scanner: `${namePrefix(name)}${counted(rings, 'ring')} of ${detectorsPerRing} detectors`,
    Rings: `radius ${brief(radiusMm)} mm, ${brief(ringPitchMm)} mm apart`,
  })
}

function describeRule({
  minAngleRad,
  minPositionDifference = 0,
  maxAxialMm = Infinity,
  maxRingDifference = Infinity,
}: PairRule): string {
  const limits = [
    minAngleRad && `at least ${brief((minAngleRad * 180) / Math.PI)}° apart`,
    minPositionDifference > 1 && `at least ${minPositionDifference} positions apart`,
    maxRingDifference < Infinity && `up to ${counted(maxRingDifference, 'ring')} apart`,
    maxAxialMm < Infinity && `up to ${brief(maxAxialMm)} mm apart along z`,
  ]
  return limits.filter(Boolean).join(', ') || 'all'
}

export function detectorFacts(detector: Detector): Fact[] {
  const { name, positionsMm, efficiencies, structure, pairs, cylinder } = detector
  const { low, high } = boundingBox(positionsMm)
  const rings =
    structure &&
    `${counted(structure.rings, 'ring')} of ${structure.perRing}${structure.layers > 1 ? ` in ${structure.layers} layers` : ''}`
  const dead = efficiencies?.filter((efficiency) => efficiency === 0).length
  const table = {
    Scanner: `${namePrefix(name)}${counted(crystalCount(detector), 'crystal')}${rings ? `: ${rings}` : ''}`,
    Extent: `${['x', 'y', 'z'].map((axis, index) => `${axis} ${low[index].toFixed(1)} to ${high[index].toFixed(1)}`).join(', ')} mm`,
  }
  return [
    ...(cylinder ? cylinderFacts(cylinder.scanner) : factsOf(table)),
    ...factsOf({ Pairs: describeRule(pairs), Gaps: dead && `${counted(dead, 'crystal')}, virtual or dead` }),
  ]
}

export function layoutFacts(layout: SinogramLayout): Fact[] {
  const { scanner, views, bins, arcBinMm, segments, tof } = layout
  const span = Math.max(...segments.map((segment) => segment.maxRingDifference - segment.minRingDifference + 1))
  const differences = `${segments[0].minRingDifference} to ${segments[segments.length - 1].maxRingDifference}`
  const mashing = scanner.detectorsPerRing / (2 * views)
  const sampling = [
    arcBinMm === null ? 'not arc-corrected' : `arc-corrected to ${brief(arcBinMm)} mm`,
    Number.isInteger(mashing) && mashing > 1 && `views mashed by ${mashing}`,
    scanner.viewOffsetRad !== 0 && `view offset ${brief((scanner.viewOffsetRad * 180) / Math.PI)}°`,
  ]
  return factsOf({
    Size: `${counted(bins, 'bin')} × ${counted(views, 'view')} × ${counted(planeCount(layout), 'plane')}`,
    Segments: `${segments.length}, up to ${counted(span, 'ring difference')} each, from ${differences}`,
    Sampling: sampling.filter(Boolean).join(', '),
    'Time of flight':
      tof && `${tof.count} bins of ${brief(tof.widthMm / MM_PER_PS)} ps, FWHM ${brief(tof.fwhmMm / MM_PER_PS)} ps`,
  })
}

export function describeEnergy({ lowKeV, highKeV, resolution }: EnergyResponse = {}): string {
  const window = [lowKeV !== undefined && `from ${brief(lowKeV)}`, highKeV && `up to ${brief(highKeV)}`].filter(Boolean)
  const parts = [window.length > 0 && `${window.join(' ')} keV`, resolution && `resolution ${brief(100 * resolution)}%`]
  return parts.filter(Boolean).join(', ')
}

/** `counts` is the sum of the values, where they could be read. */
export function sinogramFacts(file: SinogramFile, counts: number | null, delayeds: number | null = null): Fact[] {
  return [
    ...(file.detector ? detectorFacts(file.detector) : cylinderFacts(file.layout.scanner)),
    ...layoutFacts(file.layout),
    ...factsOf({
      Counts: counts !== null && describeCounts(counts),
      Delayeds: delayeds !== null && describeCounts(delayeds),
      Duration: file.durationSeconds && `${brief(file.durationSeconds)} s`,
      Isotope: file.calibration?.isotope,
      Energy: describeEnergy(file.energy),
      Patient: PATIENT_POSITIONS[file.patientPosition],
    }),
  ]
}

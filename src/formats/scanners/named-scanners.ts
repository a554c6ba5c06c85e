import { cylinderDetector } from '../../solver/geometry/detector.js'
import { crystalsOf, segmentsForSpan, type CylindricalScanner } from '../../solver/geometry/sinogram-layout.js'
import type { EnergyResponse } from '../energy.js'
import { fold } from '../interfile/interfile-header.js'
import type { Geometry } from '../opened-file.js'

/** A scanner model, as STIR defines it. Counts of rings and detectors include the virtual crystals in gaps. */
export interface NamedScanner {
  readonly name: string
  /** Left out where one name covers several lengths. */
  readonly rings?: number
  readonly detectorsPerRing: number
  /** The tangential bins of its sinograms. */
  readonly bins: number
  readonly tiltDegrees: number
  readonly innerRadiusMm: number
  readonly depthMm: number
  readonly ringPitchMm: number
  readonly binMm: number
  readonly tof?: Tof
  readonly energy?: EnergyResponse
}

type Tof = readonly [unmashedBins: number, binPs: number, fwhmPs: number]

type Row = readonly [
  names: string[],
  rings: number | undefined,
  detectorsPerRing: number,
  bins: number,
  tiltDegrees: number,
  innerRadiusMm: number,
  depthMm: number,
  ringPitchMm: number,
  binMm: number,
  tof?: Tof,
]

const discoveryMi = (names: string[], rings?: number): Row => [
  names,
  rings,
  544,
  415,
  -4.399,
  371.1,
  9.4,
  5.52296,
  2.206,
  [377, 13, 375.4],
]

const ROWS: readonly Row[] = [
  [['ECAT 931'], 8, 512, 192, 0, 510, 7, 13.5, 3.129],
  [['ECAT 951'], 16, 512, 192, 0, 510, 7, 6.75, 3.12932],
  [['ECAT 953'], 16, 384, 160, -15, 382.5, 7, 6.75, 3.12932],
  [['ECAT 921', 'ECAT EXACT', 'EXACT', 'ECAT 925', 'ECAT ART'], 24, 384, 192, -15, 412.5, 7, 6.75, 3.375],
  [['ECAT 961', 'ECAT HR'], 24, 784, 336, -13, 412, 7, 6.25, 1.65],
  [['ECAT 962', 'ECAT HR+'], 32, 576, 288, 0, 412, 7, 4.85, 2.25],
  [['ECAT 966', 'ECAT HR++', 'ECAT EXACT 3D', 'EXACT 3D'], 48, 576, 288, 0, 412, 7, 4.85, 2.25],
  [['ECAT 1080', 'Biograph 16', '1080'], 41, 672, 336, 0, 412, 7, 4, 2],
  [['Siemens mMR', '2008'], 64, 504, 344, 0, 328, 7, 4.0625, 2.08626],
  [['Siemens mCT', '2011', '1104', '1094'], 55, 672, 400, 0, 421, 7, 4.054, 2.005, [13, 312, 555]],
  [['Siemens Vision 600', '1208'], 80, 798, 520, 1.8564, 410, 7, 3.29114, 1.6, [264, 17.903875, 214]],
  [['Siemens Quadra', '1232'], 323, 798, 520, 1.8564, 410, 7, 3.29114, 1.6, [264, 17.903875, 214]],
  [['HRRT'], 104, 576, 288, 0, 234.765, 7, 2.4375, 1.21875],
  [['PRT-1', 'RPT'], 16, 384, 128, 0, 373, 7, 6.75, 3.1088],
  [['RATPET'], 8, 112, 56, 0, 57.5, 7, 6.25, 1.65],
  [['GE Advance', 'GE Discovery LS'], 18, 672, 283, 0, 463.475, 8.4, 8.5, 1.970177],
  [['GE Discovery ST'], 24, 420, 249, -4.54224, 443.1, 8.4, 6.54, 3.195],
  [['GE Discovery STE'], 24, 560, 329, -4.549, 443.1, 8.4, 6.54, 2.397],
  [['GE Discovery RX'], 24, 630, 367, -4.595, 443.1, 9.4, 6.54, 2.13],
  [['GE Discovery 600'], 24, 512, 339, -4.549, 404.95, 8.4, 6.54, 2.3974],
  [['GE Discovery 690', 'GE Discovery 710'], 24, 576, 381, -5.021, 405.1, 9.4, 6.54, 2.1306, [55, 89, 550]],
  [['GE Signa PET/MR', 'PET/MR Signa'], 45, 448, 357, -5.23, 311.8, 8.5, 5.56, 2.01565, [351, 13.02, 390]],
  [['Philips Allegro'], 29, 644, 295, 0, 430.05, 12, 6.3, 4.3],
  [['Philips GeminiTF'], 44, 644, 322, 0, 450.17, 8, 4, 4],
  discoveryMi(['GE Discovery MI']),
  ...[3, 4, 5, 6].map((units) => discoveryMi([`GE Discovery MI ${units} rings`, `Discovery MI${units}`], 9 * units)),
]

/**
 * By the start of a model's name. The resolutions and the windows of the mMR and mCT are STIR's, and the Discovery 690's
 * figures are STIR-GATE-Connection's. The Vision's window is its clinical default; the Quadra has the same detectors.
 */
const ENERGIES: Record<string, EnergyResponse> = {
  'Siemens mMR': { lowKeV: 430, highKeV: 610, resolution: 0.145 },
  'Siemens mCT': { lowKeV: 435, highKeV: 650 },
  'Siemens Vision': { lowKeV: 435, highKeV: 585 },
  'Siemens Quadra': { lowKeV: 435, highKeV: 585 },
  'GE Discovery STE': { resolution: 0.22 },
  'GE Discovery 690': { lowKeV: 425, highKeV: 650, resolution: 0.124 },
  'GE Signa': { resolution: 0.105 },
  'GE Discovery MI': { resolution: 0.0944 },
}

const withoutMaker = (name: string): string => fold(name.replace(/^(GE|Siemens|Philips)[\s_]/i, ''))

export function findNamedScanner(name: string): NamedScanner | undefined {
  const row = ROWS.find(([names]) => names.map(withoutMaker).includes(withoutMaker(name)))
  if (!row) return undefined
  const [[ownName], rings, detectorsPerRing, bins, tiltDegrees, innerRadiusMm, depthMm, ringPitchMm, binMm, tof] = row
  const energy = Object.entries(ENERGIES).find(([model]) => ownName.startsWith(model))?.[1]
  const lengths = { innerRadiusMm, depthMm, ringPitchMm, binMm }
  return { name: ownName, rings, detectorsPerRing, bins, tiltDegrees, ...lengths, tof, energy }
}

/** The tilt of these models is that of their usual sinogram, whose 399 views are mashed into 50. */
const TILTED_VIEWS: Partial<Record<string, number>> = { 'Siemens Vision 600': 50, 'Siemens Quadra': 50 }

/** A model as a sinogram of so many views states it. */
export function namedCylinder(named: NamedScanner, rings: number, views?: number): CylindricalScanner {
  const { name, detectorsPerRing, innerRadiusMm, depthMm, ringPitchMm, tiltDegrees, binMm } = named
  const viewOffsetRad = (tiltDegrees * Math.PI) / 180
  const radiusMm = innerRadiusMm + depthMm
  const scanner = { name, rings, detectorsPerRing, radiusMm, ringPitchMm, viewOffsetRad, defaultBinMm: binMm }
  const tiltedViews = TILTED_VIEWS[name]
  if (!tiltedViews || (views && detectorsPerRing % (2 * views) !== 0)) return scanner
  return crystalsOf({ scanner, views: tiltedViews, bins: named.bins, arcBinMm: null, segments: [], tof: null })
}

/** Crystals in a block, round the ring and along the axis. The first of the one and the last of the other stand for gaps. */
const BLOCKS_WITH_GAPS: Record<string, readonly [transaxial: number, axial: number]> = {
  'ECAT 1080': [14, 14],
  'Siemens mMR': [9, Infinity],
  'Siemens mCT': [14, 14],
  'Siemens Vision 600': [21, Infinity],
  'Siemens Quadra': [21, 81],
}

/** 0 for each virtual crystal of a known model, and 1 for each real one. Null if it has none. */
export function gapEfficiencies({ name, rings, detectorsPerRing }: CylindricalScanner): Float32Array | null {
  const named = findNamedScanner(name)
  const block = named?.detectorsPerRing === detectorsPerRing && BLOCKS_WITH_GAPS[named.name]
  if (!block) return null
  return Float32Array.from({ length: rings * detectorsPerRing }, (_, crystal) =>
    Number(crystal % block[0] !== 0 && (Math.floor(crystal / detectorsPerRing) + 1) % block[1] !== 0),
  )
}

/** A model's crystals, and its sinogram with a bin for each pair of them. */
export function namedGeometry(named: NamedScanner, rings: number): Geometry {
  const scanner = namedCylinder(named, rings)
  const segments = segmentsForSpan(rings, 1, named.name === 'Siemens mMR' ? 60 : rings - 1)
  const layout = { scanner, views: scanner.detectorsPerRing / 2, bins: named.bins, arcBinMm: null, segments, tof: null }
  return {
    detector: cylinderDetector(layout, gapEfficiencies(scanner)),
    layout,
    tofFwhmPs: named.tof?.[2],
    energy: named.energy,
  }
}

import { fold } from './interfile-header.js'

/** A scanner model, as STIR defines it. Counts of rings and detectors include the virtual crystals in gaps. */
export interface NamedScanner {
  /** Left out where one name covers several lengths. */
  readonly rings?: number
  readonly detectorsPerRing: number
  readonly innerRadiusMm: number
  readonly depthMm: number
  readonly ringPitchMm: number
  readonly binMm: number
  readonly tof?: Tof
}

type Tof = readonly [unmashedBins: number, binPs: number, fwhmPs: number]

type Row = readonly [
  names: string[],
  rings: number | undefined,
  detectorsPerRing: number,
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
  371.1,
  9.4,
  5.52296,
  2.206,
  [377, 13, 375.4],
]

const ROWS: readonly Row[] = [
  [['ECAT 931'], 8, 512, 510, 7, 13.5, 3.129],
  [['ECAT 951'], 16, 512, 510, 7, 6.75, 3.12932],
  [['ECAT 953'], 16, 384, 382.5, 7, 6.75, 3.12932],
  [['ECAT 921', 'ECAT EXACT', 'EXACT', 'ECAT 925', 'ECAT ART'], 24, 384, 412.5, 7, 6.75, 3.375],
  [['ECAT 961', 'ECAT HR'], 24, 784, 412, 7, 6.25, 1.65],
  [['ECAT 962', 'ECAT HR+'], 32, 576, 412, 7, 4.85, 2.25],
  [['ECAT 966', 'ECAT HR++', 'ECAT EXACT 3D', 'EXACT 3D'], 48, 576, 412, 7, 4.85, 2.25],
  [['ECAT 1080', 'Biograph 16', '1080'], 41, 672, 412, 7, 4, 2],
  [['Siemens mMR', '2008'], 64, 504, 328, 7, 4.0625, 2.08626],
  [['Siemens mCT', '2011', '1104', '1094'], 55, 672, 421, 7, 4.054, 2.005, [13, 312, 555]],
  [['Siemens Vision 600', '1208'], 80, 798, 410, 7, 3.29114, 1.6, [264, 17.903875, 214]],
  [['Siemens Quadra', '1232'], 323, 798, 410, 7, 3.29114, 1.6, [264, 17.903875, 214]],
  [['HRRT'], 104, 576, 234.765, 7, 2.4375, 1.21875],
  [['PRT-1', 'RPT'], 16, 384, 373, 7, 6.75, 3.1088],
  [['RATPET'], 8, 112, 57.5, 7, 6.25, 1.65],
  [['GE Advance', 'GE Discovery LS'], 18, 672, 463.475, 8.4, 8.5, 1.970177],
  [['GE Discovery ST'], 24, 420, 443.1, 8.4, 6.54, 3.195],
  [['GE Discovery STE'], 24, 560, 443.1, 8.4, 6.54, 2.397],
  [['GE Discovery RX'], 24, 630, 443.1, 9.4, 6.54, 2.13],
  [['GE Discovery 600'], 24, 512, 404.95, 8.4, 6.54, 2.3974],
  [['GE Discovery 690', 'GE Discovery 710'], 24, 576, 405.1, 9.4, 6.54, 2.1306, [55, 89, 550]],
  [['GE Signa PET/MR', 'PET/MR Signa'], 45, 448, 311.8, 8.5, 5.56, 2.01565, [351, 13.02, 390]],
  [['Philips Allegro'], 29, 644, 430.05, 12, 6.3, 4.3],
  [['Philips GeminiTF'], 44, 644, 450.17, 8, 4, 4],
  discoveryMi(['GE Discovery MI']),
  ...[3, 4, 5, 6].map((units) => discoveryMi([`GE Discovery MI ${units} rings`, `Discovery MI${units}`], 9 * units)),
]

const withoutMaker = (name: string): string => fold(name.replace(/^(GE|Siemens|Philips)[\s_]/i, ''))

export function findNamedScanner(name: string): NamedScanner | undefined {
  const row = ROWS.find(([names]) => names.map(withoutMaker).includes(withoutMaker(name)))
  if (!row) return undefined
  const [, rings, detectorsPerRing, innerRadiusMm, depthMm, ringPitchMm, binMm, tof] = row
  return { rings, detectorsPerRing, innerRadiusMm, depthMm, ringPitchMm, binMm, tof }
}

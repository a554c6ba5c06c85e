// The geometry in the header of a STIR Interfile sinogram: which line each bin measures, and in which order.
import {
  MM_PER_PS,
  type CylindricalScanner,
  type Segment,
  type SinogramLayout,
  type TofBins,
} from '../../solver/geometry/sinogram-layout.js'
import { checkLayoutSize } from '../io/limits.js'
import { plainText } from '../io/text.js'
import { findNamedScanner, type NamedScanner } from '../scanners/named-scanners.js'
import type { SinogramOrder } from '../sinogram-order.js'
import { headerNumber } from './interfile-data.js'
import type { InterfileHeader } from './interfile-header.js'

const GEOMETRY_KEY = 'scanner geometry (BlocksOnCylindrical/Cylindrical/Generic)'
/** Our own key. Half of a binned view's LORs are turned by half a view, which STIR's nominal lines leave out. */
const BINNED_KEY = 'SimplexPET bins'
const RANGE_KEYS = ['minimum ring difference per segment', 'maximum ring difference per segment']

export function lengthMm(header: InterfileHeader, key: string): number | undefined {
  const lengthCm = header.positive(key)
  if (lengthCm === undefined) return undefined
  if (lengthCm < 1e-4 || lengthCm > 1e4) throw header.badValue(key, 'a length from 0.0001 to 10000 cm')
  return headerNumber(10 * lengthCm)
}

/** Of the last two kinds, a layout says only which crystals each bin joins, and not where they are. */
export function readScannerKind(header: InterfileHeader): 'cylindrical' | 'blocksoncylindrical' | 'generic' {
  const kind = header.word(GEOMETRY_KEY) || 'cylindrical'
  if (kind === 'cylindrical' || kind === 'blocksoncylindrical' || kind === 'generic') return kind
  throw header.badValue(GEOMETRY_KEY, 'one of those three')
}

function readScanner(header: InterfileHeader, name: string, named?: NamedScanner): CylindricalScanner {
  const unknown = (key: string): never => {
    throw header.fault(`lacks the key "${key}", and the scanner's name (${name}) does not tell it`)
  }
  const count = (key: string, fallback?: number): number =>
    header.positive(key) ? header.count(key) : (fallback ?? unknown(key))
  const length = (key: string, fallback?: number): number => lengthMm(header, key) ?? fallback ?? unknown(key)
  const depthKey = 'average depth of interaction (cm)'
  const depthMm = header.number(depthKey) === 0 ? 0 : length(depthKey, named?.depthMm ?? 0)
  return {
    name,
    rings: count('number of rings', named?.rings),
    detectorsPerRing: count('number of detectors per ring', named?.detectorsPerRing),
    radiusMm: length('inner ring diameter (cm)', named && 2 * named.innerRadiusMm) / 2 + depthMm,
    ringPitchMm: length('distance between rings (cm)', named?.ringPitchMm),
    viewOffsetRad: (((header.number('view offset (degrees)') ?? 0) % 360) * Math.PI) / 180,
    defaultBinMm: lengthMm(header, 'default bin size (cm)') ?? named?.binMm ?? null,
  }
}

function readSlowerAxis(header: InterfileHeader, dimensions: number): SinogramOrder['slowerAxis'] {
  const viewIsSlower = header.word('matrix axis label [2]') !== 'view'
  const middle = viewIsSlower ? ['axial coordinate', 'view'] : ['view', 'axial coordinate']
  const labels = ['tangential coordinate', ...middle, 'segment', 'timing positions'].slice(0, dimensions)
  for (const [axis, label] of labels.entries()) {
    const key = `matrix axis label [${axis + 1}]`
    if (header.word(key) !== label.replace(' ', '')) throw header.badValue(key, `"${label}"`)
  }
  return viewIsSlower ? 'view' : 'plane'
}

/** The segments in the file's order. */
function readSegments(header: InterfileHeader, planesKey: string): Segment[] {
  const count = header.count('matrix size [4]')
  const [planes, first, second] = [planesKey, ...RANGE_KEYS].map((key) => {
    const list = header.numbers(key) ?? header.missing(key)
    if (list.length === count && list.every(Number.isSafeInteger)) return list
    throw header.badValue(key, `a whole number for each of the ${count} segments`)
  })
  if (planes.some((planeCount) => planeCount < 1)) throw header.badValue(planesKey, 'at least 1 for each segment')
  return planes.map((planes, slot) => ({
    minRingDifference: Math.min(first[slot], second[slot]),
    maxRingDifference: Math.max(first[slot], second[slot]),
    planes,
  }))
}

/** A segment's planes are centred on the scanner, so it may lack planes only in pairs, one at each end. */
function checkSegments(header: InterfileHeader, segments: readonly Segment[], rings: number): void {
  let isTrimmed = false
  for (const [index, { minRingDifference: min, maxRingDifference: max, planes }] of segments.entries()) {
    const range = min === max ? `ring difference ${min}` : `ring differences ${min} to ${max}`
    if (index > 0 && min <= segments[index - 1].maxRingDifference) {
      throw header.fault(`has two segments that overlap at ring difference ${min}`)
    }
    const pairs = rings - Math.max(0, min, -max)
    if (pairs < 1 || Math.max(-min, max) > 2 * rings) {
      throw header.fault(`has a segment of ${range}, which a scanner of ${rings} rings cannot measure`)
    }
    const complete = min === max ? pairs : 2 * pairs - 1
    if (planes > complete || (complete - planes) % 2 !== 0) {
      throw header.fault(`gives ${planes} planes to the segment of ${range}, but ${rings} rings make ${complete}`)
    }
    isTrimmed ||= planes < complete
  }
  if (isTrimmed) header.warn(`has fewer planes than its ${rings} rings make; they are taken as the central ones`)
}

function readTof(header: InterfileHeader, count: number, named?: NamedScanner): TofBins {
  const stated = (key: string, oldKey: string): number | undefined => header.positive(key) ?? header.positive(oldKey)
  const required = (key: string, oldKey: string, fallback?: number): number =>
    stated(key, oldKey) ?? fallback ?? header.missing(key)
  const mashing = header.positive('TOF mashing factor') ?? 1
  const unmashed = stated('maximum number of (unmashed) TOF time bins', 'number of TOF time bins') ?? named?.tof?.[0]
  if (unmashed !== undefined && unmashed !== count * mashing) {
    throw header.fault(`has ${count} TOF bins, which is not the scanner's ${unmashed} mashed by ${mashing}`)
  }
  const binPs = mashing * required('size of unmashed TOF time bins (ps)', 'size of timing bin (ps)', named?.tof?.[1])
  const fwhmPs = required('TOF timing resolution (ps)', 'timing resolution (ps)', named?.tof?.[2])
  if (Math.min(binPs, fwhmPs) < 0.1 || Math.max(binPs, fwhmPs) > 1e6) {
    throw header.fault(`has TOF bins of ${binPs} ps and a resolution of ${fwhmPs} ps, which no scanner has`)
  }
  return { count, widthMm: binPs * MM_PER_PS, fwhmMm: fwhmPs * MM_PER_PS }
}

function readTofOrder(header: InterfileHeader, count: number): number[] {
  const lowest = -Math.floor(count / 2)
  const bins = count > 1 ? header.numbers('TOF bin order')?.map((bin) => bin - lowest) : undefined
  if (!bins) return [...Array(count).keys()]
  if (bins.length === count && [...bins].sort((a, b) => a - b).every((bin, index) => bin === index)) return bins
  throw header.badValue('TOF bin order', `each number from ${lowest} to ${lowest + count - 1} once`)
}

function readArcBinMm(header: InterfileHeader, scanner: CylindricalScanner): number | null {
  const corrections = header.word('applied corrections')
  if (corrections !== '' && !/[{,]arccorrect(ion|ed)[,}]/.test(`{${corrections}}`)) return null
  if (corrections === '') header.warn('has no "applied corrections", so it is taken as arc-corrected, as STIR takes it')
  const key = 'effective central bin size (cm)'
  return lengthMm(header, key) ?? scanner.defaultBinMm ?? header.missing(key)
}

export function readLayout(header: InterfileHeader): { layout: SinogramLayout; order: SinogramOrder } {
  const dimensions = header.count('number of dimensions')
  if (dimensions !== 4 && dimensions !== 5) throw header.badValue('number of dimensions', '4, or 5 with TOF')
  const slowerAxis = readSlowerAxis(header, dimensions)
  const [viewAxis, planeAxis] = slowerAxis === 'view' ? [3, 2] : [2, 3]
  const name = plainText(header.text('originating system') ?? 'unknown')
  const named = findNamedScanner(name)
  const scanner = readScanner(header, name, named)

  const stored = readSegments(header, `matrix size [${planeAxis}]`)
  const segments = [...stored].sort((a, b) => a.minRingDifference - b.minRingDifference)
  checkSegments(header, segments, scanner.rings)
  const tofBins = dimensions === 5 ? header.count('matrix size [5]') : 1
  const layout: SinogramLayout = {
    scanner,
    views: header.count(`matrix size [${viewAxis}]`),
    bins: header.count('matrix size [1]'),
    arcBinMm: readArcBinMm(header, scanner),
    segments,
    tof: tofBins > 1 ? readTof(header, tofBins, named) : null,
    ...(header.word(BINNED_KEY) === 'crystalpairs' && { isBinned: true }),
  }
  if (layout.arcBinMm === null && layout.bins > scanner.detectorsPerRing) {
    throw header.fault(`has ${layout.bins} tangential bins, more than ${scanner.detectorsPerRing} detectors can make`)
  }
  checkLayoutSize(header.path, layout)
  const slots = stored.map((segment) => segments.indexOf(segment))
  return { layout, order: { tofBins: readTofOrder(header, tofBins), segments: slots, slowerAxis } }
}

/** STIR compares two files' scanners by their unmashed TOF bins, so a known model keeps its own where these are those mashed. */
function tofMashing({ count, widthMm }: TofBins, named?: NamedScanner): number {
  const [unmashed, binPs] = named?.tof ?? [count, 0]
  const mashing = unmashed / count
  return Number.isInteger(mashing) && Math.abs((mashing * binPs * MM_PER_PS) / widthMm - 1) < 1e-6 ? mashing : 1
}

/** The header lines of a layout whose values are stored in ascending order. */
export function layoutLines(layout: SinogramLayout, countsTof?: TofBins | null): string[] {
  const { scanner, views, bins, arcBinMm, segments, tof } = layout
  const list = (key: keyof Segment): string => `{${segments.map((segment) => segment[key]).join(',')}}`
  const cm = (mm: number): number => headerNumber(mm / 10)
  const axes = [
    ['tangential coordinate', bins],
    ['axial coordinate', list('planes')],
    ['view', views],
    ['segment', segments.length],
    ...(tof ? [['timing positions', tof.count]] : []),
  ]
  const name = plainText(scanner.name).replace(/[\\;$]/g, ' ')
  const named = findNamedScanner(name)
  const depthMm = named?.depthMm ?? 0
  const scannerTof = tof ?? countsTof
  const mashing = scannerTof ? tofMashing(scannerTof, named) : 1
  return [
    `applied corrections := {${arcBinMm === null ? 'None' : 'arc correction'}}`,
    ...(layout.isBinned ? [`${BINNED_KEY} := crystal pairs`] : []),
    `number of dimensions := ${axes.length}`,
    ...axes.flatMap(([label, size], axis) => [
      `matrix axis label [${axis + 1}] := ${label}`,
      `!matrix size [${axis + 1}] := ${size}`,
    ]),
    ...(tof ? [`TOF mashing factor := ${mashing}`] : []),
    `${RANGE_KEYS[0]} := ${list('minRingDifference')}`,
    `${RANGE_KEYS[1]} := ${list('maxRingDifference')}`,
    `originating system := ${name}`,
    'Scanner parameters :=',
    `number of rings := ${scanner.rings}`,
    `number of detectors per ring := ${scanner.detectorsPerRing}`,
    `inner ring diameter (cm) := ${cm(2 * (scanner.radiusMm - depthMm))}`,
    `average depth of interaction (cm) := ${cm(depthMm)}`,
    `distance between rings (cm) := ${cm(scanner.ringPitchMm)}`,
    ...(scanner.defaultBinMm === null ? [] : [`default bin size (cm) := ${cm(scanner.defaultBinMm)}`]),
    `view offset (degrees) := ${headerNumber((scanner.viewOffsetRad * 180) / Math.PI)}`,
    `maximum number of non-arc-corrected bins := ${bins}`,
    `default number of arc-corrected bins := ${bins}`,
    ...(scannerTof
      ? [
          `maximum number of (unmashed) TOF time bins := ${scannerTof.count * mashing}`,
          `size of unmashed TOF time bins (ps) := ${headerNumber(scannerTof.widthMm / MM_PER_PS / mashing)}`,
          `TOF timing resolution (ps) := ${headerNumber(scannerTof.fwhmMm / MM_PER_PS)}`,
        ]
      : []),
    'End scanner parameters :=',
    ...(arcBinMm === null ? [] : [`effective central bin size (cm) := ${cm(arcBinMm)}`]),
  ]
}

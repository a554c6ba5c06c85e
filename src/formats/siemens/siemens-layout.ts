// The geometry in a Siemens header. It gives a model number, a span and a largest ring difference; the rest is known.
import {
  MM_PER_PS,
  planeCount,
  segmentsForSpan,
  type SinogramLayout,
  type TofBins,
} from '../../solver/geometry/sinogram-layout.js'
import type { InterfileHeader } from '../interfile/interfile-header.js'
import { checkLayoutSize } from '../io/limits.js'
import { plainText } from '../io/text.js'
import { findNamedScanner, namedCylinder, type NamedScanner } from '../scanners/named-scanners.js'
import type { SinogramOrder } from '../sinogram-order.js'

/** The middle of `count` places, then its neighbours outward: first the one on the side of `sign`. */
function outward(count: number, sign: 1 | -1): number[] {
  return Array.from({ length: count }, (_, slot) => (count - 1) / 2 + Math.ceil(slot / 2) * (slot % 2 ? sign : -sign))
}

function readTof(header: InterfileHeader, { name, tof }: NamedScanner): TofBins | null {
  const countKey = 'number of TOF time bins'
  const count = header.count(countKey, 1)
  const mashing = header.count('TOF mashing factor', tof ? Math.max(1, Math.floor(tof[0] / count)) : 1)
  if (count === 1) return null
  if (!tof) throw header.fault(`has ${count} TOF bins, but the ${name} measures no times of flight`)
  if (count % 2 === 0) throw header.badValue(countKey, 'odd')
  return { count, widthMm: mashing * tof[1] * MM_PER_PS, fwhmMm: tof[2] * MM_PER_PS }
}

const MODEL_KEY = 'originating system'
const MODELS = ['2008', '1104', '1208', '1232', '1080']

/** A header that does not name its model, as after anonymising, is told by its sizes. */
function readModel(header: InterfileHeader, bins: number, views?: number): NamedScanner {
  const stated = header.text(MODEL_KEY)
  const named = findNamedScanner(stated ?? '')
  if (named) return named
  if (stated && !/^(unknown|anonymous|0)$/i.test(stated))
    throw header.fault(`is from a scanner model (${plainText(stated)}) whose geometry is not known here`)
  const rings = header.number('number of rings')
  const pitchMm = 10 * (header.positive('distance between rings (cm)') ?? NaN)
  const models = MODELS.map((number) => findNamedScanner(number)!)
  const fitting = models.filter(
    (model) =>
      (views ? model.bins >= bins : model.bins === bins) &&
      !(Math.abs(model.ringPitchMm / pitchMm - 1) > 0.01) &&
      (!views || [1, 2, 4, 8].some((mashing) => Math.ceil(model.detectorsPerRing / 2 / mashing) === views)),
  )
  // The bins and the rings may have been cut down.
  const longEnough = fitting.filter((model) => model.rings! >= (rings ?? 0))
  const found = longEnough.find((model) => model.bins === bins) ?? longEnough[0]
  if (!found) {
    const known = models.map(({ name }, index) => `${MODELS[index]} for the ${name}`).join(', ')
    throw header.fault(
      `names no scanner model, and its sizes fit none. --geometry cannot stand in, as the model decides how the data are stored: add the line "${MODEL_KEY} := NUMBER", with ${known}`,
    )
  }
  header.warn(`names no "${MODEL_KEY}", but its sizes are those of the ${found.name}, which is taken`)
  return found
}

export function readSiemensLayout(
  header: InterfileHeader,
  bins: number,
  views?: number,
): { layout: SinogramLayout; order: SinogramOrder } {
  const named = readModel(header, bins, views)
  const scanner = namedCylinder(named, header.count('number of rings', named.rings), views)
  const span = header.count('axial compression')
  if (span % 2 === 0) throw header.badValue('axial compression', 'odd')
  const differenceKey = 'maximum ring difference'
  const difference = header.number(differenceKey) ?? header.missing(differenceKey)
  if (!Number.isInteger(difference) || difference < 0 || difference >= scanner.rings)
    throw header.badValue(differenceKey, `a whole number below the ${scanner.rings} rings`)

  const segments = segmentsForSpan(scanner.rings, span, difference)
  const isArcCorrected = /arc-?correct/.test(header.word('applied corrections'))
  const layout: SinogramLayout = {
    scanner,
    views: views ?? scanner.detectorsPerRing / 2,
    bins,
    arcBinMm: isArcCorrected ? (header.positive('scale factor (mm/pixel) [1]') ?? named.binMm) : null,
    segments,
    tof: readTof(header, named),
    isBinned: true,
  }
  if (bins >= scanner.detectorsPerRing || 2 * layout.views > scanner.detectorsPerRing)
    throw header.fault(`has ${bins} bins and ${layout.views} views, more than the ${named.name} can make`)
  checkLayoutSize(header.path, layout)

  const order = { tofBins: outward(layout.tof?.count ?? 1, 1), segments: outward(segments.length, -1) }
  const table = header.numbers('segment table')
  if (table && table.join() !== order.segments.map((segment) => segments[segment].planes).join())
    header.warn(
      `has a segment table that does not fit its span of ${span}, so the span's own ${planeCount(layout)} planes are taken`,
    )
  return { layout, order: { ...order, slowerAxis: 'plane' } }
}

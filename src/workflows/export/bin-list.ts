// A list as sinograms of the same model: y, e and r are each summed over the pairs of crystals that a bin holds.
import { checkFitsInMemory } from '../../formats/io/limits.js'
import type { ListFile } from '../../formats/opened-file.js'
import type { ListMeasurement } from '../../solver/corrections/measurement.js'
import { estimateListScatter, scatterTerms } from '../../solver/corrections/model/assemble.js'
import { withoutDeadCrystals } from '../../solver/corrections/model/list-model.js'
import {
  NO_TOF,
  type Background,
  type ModelParts,
  type PairValues,
  type TofShares,
} from '../../solver/corrections/model/parts.js'
import { filledSinogram, multiply, scaleSinogram } from '../../solver/corrections/sinogram-arithmetic.js'
import { crystalCount } from '../../solver/geometry/detector.js'
import { EventCrystals } from '../../solver/geometry/event-crystals.js'
import type { EventList } from '../../solver/geometry/event-list.js'
import { boundingBox } from '../../solver/geometry/nearest-crystal.js'
import { PairBins, viewMashing } from '../../solver/geometry/pair-bins.js'
import {
  planeCount,
  segmentsForSpan,
  tofBinCount,
  totalBinCount,
  type SinogramLayout,
  type TofBins,
} from '../../solver/geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../../solver/geometry/sinogram.js'
import { InputError } from '../../solver/input-error.js'
import { attenuate } from '../../solver/projectors/project-volume.js'
import { scatterWarnings } from '../correct/scatter.js'
import { usesOwnScatter } from '../correct/supplied-background.js'
import { describeCounts } from '../facts.js'
import { hasCrystalPairs } from '../open/layout-agreement.js'
import type { ListSource } from '../open/list/open-list-counts.js'
import type { Opening } from '../open/opening.js'

const MAX_TOF_BINS = 51

export interface BinnedList {
  readonly counts: Sinogram
  /** On a cylinder it holds the attenuation too. Otherwise it lacks that and the geometry's crystal efficiencies. */
  readonly efficiency: Sinogram
  readonly background: Sinogram | null
}

/** The scanner's own sinogram, or else one with a bin for each pair of its crystals. */
function pairLayout({ file, geometry, pairs }: ListSource): SinogramLayout {
  const { name, structure, positionsMm, cylinder, pairs: rule } = geometry.detector
  if (!structure || structure.layers > 1 || structure.perRing % 2 === 1) {
    const cure = file.lines === 'ends' ? ': give such a scanner as the geometry' : ''
    throw new InputError(
      `${file.path} cannot be binned, as a sinogram needs one layer of rings of an even number of crystals${cure}.`,
    )
  }
  const own = cylinder ?? geometry.layout ?? pairs.bins?.layout
  if (own) return hasCrystalPairs(own) ? own : new PairBins(own).layout
  const { rings, perRing } = structure
  const { low, high } = boundingBox(positionsMm)
  let radiusMm = 0
  for (let at = 0; at < positionsMm.length; at += 3)
    radiusMm += Math.hypot(positionsMm[at], positionsMm[at + 1]) / crystalCount(geometry.detector)
  const ringPitchMm = (high[2] - low[2]) / (rings - 1) || 1
  return {
    scanner: { name, rings, detectorsPerRing: perRing, radiusMm, ringPitchMm, viewOffsetRad: 0, defaultBinMm: null },
    views: perRing / 2,
    bins: Math.min(perRing - 1, perRing - 2 * (rule.minPositionDifference ?? 1) + 1),
    arcBinMm: null,
    segments: segmentsForSpan(rings, 1, Math.min(rings - 1, rule.maxRingDifference ?? rings)),
    tof: null,
  }
}

/**
 * The list's own bins if there are few enough, or else bins of about half the resolution. Where the file states no
 * window they cover the whole bore: the empty bins say that nothing lies there, which the list says too.
 */
function tofBins(file: ListFile, shares: ModelParts['tof'], { scanner }: SinogramLayout): TofBins | null {
  if (!shares) return null
  const { fwhmMm, widthMm, ofMm, ofWindow } = shares
  const rangeMm = Math.max(ofMm / ofWindow, file.timing?.rangePs ? 0 : 2 * scanner.radiusMm)
  const odd = (value: number): number => 2 * Math.ceil((value - 1.001) / 2) + 1
  if (widthMm > 0) {
    const merged = odd(Math.max(1, rangeMm / widthMm / MAX_TOF_BINS))
    const isOwn = merged === 1 && file.timing?.rangePs
    return { count: (isOwn ? Math.round : odd)(rangeMm / widthMm / merged), widthMm: merged * widthMm, fwhmMm }
  }
  const count = Math.max(3, Math.min(MAX_TOF_BINS, odd((2 * rangeMm) / fwhmMm)))
  return { count, widthMm: rangeMm / count, fwhmMm }
}

/** Each TOF bin's centre, and its share of what is spread evenly over the list's window. */
function tofPlaces(shares: ModelParts['tof'], { tof }: SinogramLayout): (TofShares & { tofMm: number })[] {
  if (!shares || !tof) return [{ ...NO_TOF, tofMm: 0 }]
  const halfMm = shares.ofMm / shares.ofWindow / 2
  return Array.from({ length: tof.count }, (_, bin) => {
    const tofMm = (bin - (tof.count - 1) / 2) * tof.widthMm
    const insideMm = Math.min(halfMm, tofMm + tof.widthMm / 2) - Math.max(-halfMm, tofMm - tof.widthMm / 2)
    return { tofMm, ofWindow: Math.max(0, insideMm) / (2 * halfMm), ofMm: tof.widthMm }
  })
}

/** Finds where a pair of crystals lies in the sinograms of one layout. */
class Binner {
  readonly bins: PairBins
  private readonly places: Int32Array
  private readonly planes: number
  private readonly mashing: number
  private readonly shift: number

  constructor(layout: SinogramLayout) {
    this.bins = new PairBins(layout)
    this.places = this.bins.planesIn(layout)
    this.planes = planeCount(layout)
    this.mashing = viewMashing(layout)
    this.shift = this.bins.binShift(layout.bins)
  }

  /** In the view that `viewOf` gives, for the pair that `bins.find` found last. */
  offsetIn({ layout }: Sinogram, tofMm = 0): number {
    const { bin, plane, isReversed } = this.bins.found
    const { tof } = layout
    const place = tof ? Math.floor((isReversed ? -tofMm : tofMm) / tof.widthMm + tof.count / 2) : 0
    const tofBin = Math.max(0, Math.min(tofBinCount(layout) - 1, place))
    return ((bin + this.shift) * tofBinCount(layout) + tofBin) * this.planes + this.places[plane]
  }

  viewOf({ views }: Sinogram): Float32Array {
    return views[Math.floor(this.bins.found.view / this.mashing)]
  }

  add(sinogram: Sinogram, value: number, tofMm = 0): void {
    this.viewOf(sinogram)[this.offsetIn(sinogram, tofMm)] += value
  }

  forEachPair(visit: (start: number, end: number) => void): void {
    const { layout, planes, startRings, endRings, startPositions, endPositions } = this.bins
    const perRing = layout.scanner.detectorsPerRing
    for (let ray = 0; ray < startPositions.length; ray++) {
      for (let plane = 0; plane < planes; plane++) {
        const start = startRings[plane] * perRing + startPositions[ray]
        const end = endRings[plane] * perRing + endPositions[ray]
        if (this.bins.find(start, end)) visit(start, end)
      }
    }
  }

  /** Gives the weight of the records that have no bin. */
  forEachRecord(
    list: EventList,
    pair: EventCrystals,
    visit: (start: number, end: number, weight: number, tofMm: number) => void,
  ): number {
    const { chunks, record } = list
    let lost = 0
    for (const records of chunks) {
      for (let at = 0; at < records.length; at += record.length) {
        pair.findRecord(list, records, at)
        const { start, end } = pair
        const weight = record.weight < 0 ? 1 : records[at + record.weight]
        if (this.bins.find(start, end)) visit(start, end, weight, record.tof < 0 ? 0 : records[at + record.tof])
        else lost += weight
      }
    }
    return lost
  }
}

/** A histogram gives its randoms and scatter for every LOR, with counts or without. */
async function addOwnBackground(
  { file, pairs }: ListSource,
  shares: TofShares | null,
  usesScatter: boolean,
  tofSign: number,
  binner: Binner,
  background: Sinogram,
): Promise<void> {
  const pair = new EventCrystals(pairs.detector)
  const { ofWindow, ofMm } = shares ?? NO_TOF
  await file.stream(pairs.detector, (batch) => {
    for (let event = 0; event < batch.count; event++) {
      if (!pair.find(batch, event) || !binner.bins.find(pair.start, pair.end)) continue
      const scatter = usesScatter ? batch.scatter![event] : 0
      const sum = ofWindow * Math.max(0, batch.randoms?.[event] ?? 0) + ofMm * Math.max(0, scatter)
      binner.add(background, sum, tofSign * (batch.tofMm?.[event] ?? 0))
    }
  })
}

export async function binList(
  source: ListSource,
  measurement: ListMeasurement,
  parts: ModelParts,
  span: number | undefined,
  { options, warnings }: Opening,
): Promise<BinnedList> {
  const { file, geometry } = source
  const { scale, muPerCm, tof } = parts
  const pairs = parts.pairs!
  const own = pairLayout(source)
  const segments = span
    ? segmentsForSpan(own.scanner.rings, span, own.segments.at(-1)!.maxRingDifference)
    : own.segments
  const layout = { ...own, segments, tof: tofBins(file, tof, own), isBinned: true }
  checkFitsInMemory(
    `The sinogram of ${file.path}, which --span or --tof off would make smaller,`,
    16 * totalBinCount(layout),
  )

  const binner = new Binner(layout)
  const pair = new EventCrystals(pairs.detector)
  const counts = createSinogram(layout)
  const lost = binner.forEachRecord(withoutDeadCrystals(measurement.events, parts), pair, (_, __, weight, tofMm) =>
    binner.add(counts, weight, tofMm),
  )
  if (lost > 0) warnings.push(`${describeCounts(lost)} counts of ${file.path} have no bin, and are left out.`)

  const attenuation = muPerCm && (await filledSinogram({ ...layout, tof: null }, 1, options.signal))
  if (attenuation) await attenuate(attenuation, muPerCm, options)
  const isCylinder = geometry.detector.cylinder !== null
  const geometryFactors = isCylinder ? null : geometry.detector.efficiencies
  const terms: (Background & { values: PairValues })[] = []
  const scatter = await estimateListScatter(measurement, parts, options)
  warnings.push(...scatterWarnings(parts, scatter))
  for (const term of [...parts.backgrounds.filter(({ name }) => name !== 'own'), ...scatterTerms(scatter, parts)])
    terms.push({ ...term, values: await term.onPairs(pairs, tof !== null, options.signal) })
  const hasOwn = parts.backgrounds.some(({ name }) => name === 'own')
  const usesOwn = hasOwn && file.content === 'histogram'
  const background = usesOwn || terms.length > 0 ? createSinogram(layout) : null
  const places = tofPlaces(tof, layout)
  // A cylinder's pairs are summed a view at a time, far more quickly, unless each is needed for a background.
  const isByViews = own === geometry.detector.cylinder && pairs.bins && !measurement.lors && terms.length === 0
  const efficiency = isByViews
    ? await pairs.summedInto(layout, options.signal)
    : createSinogram({ ...layout, tof: null })
  if (isByViews && scale !== 1) await scaleSinogram(efficiency, scale, options.signal)
  if (isByViews && attenuation) await multiply(efficiency, attenuation, options.signal)

  function addLor(start: number, end: number, lorEfficiency: number): void {
    if (!(lorEfficiency > 0)) return
    const survival = attenuation ? binner.viewOf(attenuation)[binner.offsetIn(attenuation)] : 1
    const geometryFactor = geometryFactors ? geometryFactors[start] * geometryFactors[end] : 1
    binner.add(efficiency, (scale * lorEfficiency * (isCylinder ? survival : 1)) / geometryFactor)
    if (!background) return
    for (const { times, weight, values } of terms) {
      const factor = weight * (times === 'one' ? 1 : scale * lorEfficiency * (times === 'efficiency' ? survival : 1))
      for (const shares of places)
        binner.add(background, factor * values.at(start, end, shares.tofMm, shares), shares.tofMm)
    }
  }

  if (measurement.lors) binner.forEachRecord(withoutDeadCrystals(measurement.lors, parts), pair, addLor)
  else if (!isByViews) binner.forEachPair((start, end) => addLor(start, end, pairs.efficiency(start, end)))

  if (usesOwn)
    await addOwnBackground(
      source,
      tof,
      usesOwnScatter(measurement, parts),
      options.tofFlip ? -1 : 1,
      binner,
      background!,
    )
  else if (hasOwn)
    warnings.push(
      `${file.path} gives randoms or scatter only on its events' LORs, so the sinogram's background lacks them.`,
    )
  return { counts, efficiency, background }
}

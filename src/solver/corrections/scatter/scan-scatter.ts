// The scatter of a sinogram or a list: each is summed into the same coarse form, and from there on they are alike.
import { detectorFieldRadiusMm } from '../../geometry/default-grid.js'
import type { Detector } from '../../geometry/detector.js'
import type { Volume } from '../../geometry/grid.js'
import {
  allPlaneEndsMm,
  fieldOfViewRadiusMm,
  totalBinCount,
  type SinogramLayout,
} from '../../geometry/sinogram-layout.js'
import type { Projectors } from '../../projectors/projectors.js'
import type { ListMeasurement } from '../measurement.js'
import type { SinogramModel } from '../model/model.js'
import type { ModelParts } from '../model/parts.js'
import { cellSurvival } from './coarse-attenuation.js'
import { CellSums } from './coarse-scan.js'
import { coarsenList } from './coarsen-list.js'
import { coarsenSinogram } from './coarsen-sinogram.js'
import { surfaceThrough } from './detector-surface.js'
import { estimateScatter, type ScatterEstimate, type ScatterRequest } from './estimate-scatter.js'
import { cellCount } from './lor-cells.js'
import { chooseResolution, type ScannerOutline } from './resolution.js'
import { bulkOf, mediumOf } from './scene.js'

/** Nearer to the crystals than this share of their radius, a LOR is too short to be told from its neighbours. */
const MOST_FIELD = 0.92
/** The cells' attenuation is traced in a μ map that is this much finer across the scanner than the simulation's. */
const FINER_ACROSS = 3
/** With so many, the errors of the model outweigh the noise, even for the faint signs of what lies beyond the rings. */
const MOST_EVENTS = 3e7
/** The noise of the sampled efficiencies must stay below that of the counts. */
const PAIRS_PER_CELL = { perEvent: 0.4, least: 9, most: 150 }

export function sinogramOutline(layout: SinogramLayout): ScannerOutline {
  const { scanner, tof, views, bins } = layout
  const ends = allPlaneEndsMm(layout)
  const most = (valueOf: (ends: readonly number[]) => number): number =>
    ends.reduce((largest, plane) => Math.max(largest, Math.abs(valueOf(plane))), 0)
  const fieldRadiusMm = Math.min(fieldOfViewRadiusMm(layout), MOST_FIELD * scanner.radiusMm)
  const lengthMm =
    2 *
    Math.max(
      most(([start]) => start),
      most(([, end]) => end),
    )
  return {
    surface: { centreMm: [0, 0, 0], radiusMm: scanner.radiusMm, lengthMm, panels: [] },
    fieldRadiusMm,
    mostRiseMm: most(([start, end]) => end - start) + scanner.ringPitchMm,
    lorSpacingMm: Math.max((2 * fieldRadiusMm) / bins, (fieldRadiusMm * Math.PI) / views / 4),
    tof: tof && { fwhmMm: tof.fwhmMm, widthMm: tof.widthMm, windowMm: tof.count * tof.widthMm },
  }
}

export function listOutline(detector: Detector, tof: ModelParts['tof']): ScannerOutline {
  const { positionsMm, structure, pairs } = detector
  const surface = surfaceThrough(positionsMm)
  const { radiusMm, lengthMm } = surface
  const ringsMm = structure && ((pairs.maxRingDifference ?? Infinity) + 1) * (lengthMm / (structure.rings - 1 || 1))
  const crystalMm = structure
    ? (2 * Math.PI * radiusMm) / structure.perRing
    : Math.sqrt((2 * Math.PI * radiusMm * lengthMm) / (positionsMm.length / 3))
  return {
    surface,
    fieldRadiusMm: Math.min(detectorFieldRadiusMm(detector), MOST_FIELD * radiusMm),
    mostRiseMm: Math.min(lengthMm, pairs.maxAxialMm ?? Infinity, ringsMm || Infinity),
    lorSpacingMm: crystalMm / 2,
    tof: tof && { fwhmMm: tof.fwhmMm, widthMm: tof.widthMm, windowMm: tof.ofMm / tof.ofWindow },
  }
}

interface Gathering {
  /** Whether the efficiencies that it sums hold the attenuation. */
  readonly isAttenuated: boolean
  /** How many events or bins there are. */
  readonly values: number
  /** Says whether the counts are whole numbers. */
  gather(sums: CellSums): Promise<boolean>
}

async function estimateWith(
  scanner: ScannerOutline,
  muPerCm: Volume,
  { isAttenuated, values, gather }: Gathering,
  request: ScatterRequest,
  projectors: Projectors,
): Promise<ScatterEstimate | null> {
  const bulk = bulkOf(muPerCm, scanner.surface)
  if (!bulk) return null
  const resolution = chooseResolution(scanner, bulk)
  const sums = new CellSums(resolution.table.cells, resolution.coarseTiming)
  const arePoisson = await gather(sums)
  const summed = sums.finish()
  const medium = mediumOf(muPerCm, bulk, scanner.surface, resolution.cubeMm)
  const fine = mediumOf(muPerCm, bulk, scanner.surface, resolution.cubeMm, FINER_ACROSS)
  const { mean, ofPairs: survival } = await cellSurvival(summed, fine, projectors)
  const detection = isAttenuated ? summed.detection.map((value, lor) => value / mean[lor]) : summed.detection
  const problem = {
    scan: { ...summed, detection, survival },
    medium,
    resolution,
    lorSpacingMm: scanner.lorSpacingMm,
    arePoisson,
    values,
  }
  return estimateScatter(problem, request, projectors)
}

/** The model's background is taken as the randoms. Null if there is nothing to scatter, or nothing to scatter in. */
export function sinogramScatter(
  model: SinogramModel,
  muPerCm: Volume,
  areWhole: boolean,
  request: ScatterRequest,
  projectors: Projectors,
): Promise<ScatterEstimate | null> {
  const gather: Gathering['gather'] = (sums) => coarsenSinogram(sums, model, projectors).then(() => areWhole)
  return estimateWith(
    sinogramOutline(model.counts.layout),
    muPerCm,
    { isAttenuated: true, values: totalBinCount(model.counts.layout), gather },
    request,
    projectors,
  )
}

/** The same for a list, whose randoms are the backgrounds among its parts. */
export function listScatter(
  measurement: ListMeasurement,
  parts: ModelParts,
  request: ScatterRequest,
  projectors: Projectors,
): Promise<ScatterEstimate | null> {
  function gather(sums: CellSums): Promise<boolean> {
    const { perEvent, least, most } = PAIRS_PER_CELL
    const pairsPerCell = Math.max(least, Math.min(most, (perEvent * measurement.events.count) / cellCount(sums.cells)))
    return coarsenList(sums, measurement, parts, { mostEvents: MOST_EVENTS, pairsPerCell }, projectors)
  }
  return estimateWith(
    listOutline(parts.pairs!.detector, parts.tof),
    parts.muPerCm!,
    { isAttenuated: false, values: measurement.events.count, gather },
    request,
    projectors,
  )
}

// A sketch of a scan: its nearly level LORs summed into coarse cells, and a rough image made from them without TOF.
// It covers the whole field whatever grid a run has, and is so small that the checks cost little beside a run.
import type { Measurement } from '../corrections/measurement.js'
import type { SinogramModel } from '../corrections/model/model.js'
import type { ModelParts } from '../corrections/model/parts.js'
import { CellSums, type CoarseScan, type CoarseTiming } from '../corrections/scatter/coarse-scan.js'
import { coarsenList } from '../corrections/scatter/coarsen-list.js'
import { coarsenSinogram } from '../corrections/scatter/coarsen-sinogram.js'
import { axisOver, centreOf, LorLocator, type LorCells } from '../corrections/scatter/lor-cells.js'
import type { ScannerOutline } from '../corrections/scatter/resolution.js'
import { listOutline, sinogramOutline } from '../corrections/scatter/scan-scatter.js'
import { bulkOf } from '../corrections/scatter/scene.js'
import { perEvent } from '../geometry/event-list.js'
import { FWHM_PER_SIGMA } from '../geometry/gaussian-filter.js'
import { mapAxes, type Grid, type Volume } from '../geometry/grid.js'
import type { Projectors } from '../projectors/projectors.js'
import { sum } from '../value-summary.js'
import { MapViews, NO_MOVE } from './map-views.js'
import { listOf, roughImage } from './rough-image.js'

/** Where one of the sketch's LORs lies: its cell's angle and height, and its own position from the scanner's centre. */
export interface SketchLor {
  readonly angle: number
  readonly height: number
  readonly angleRad: number
  readonly offsetMm: number
  readonly zMm: number
}

export interface Sketch {
  /** Its `randoms` are all of the model's background. */
  readonly scan: CoarseScan
  /** In the scan's order: by angle, then offset, then height. */
  readonly lors: readonly SketchLor[]
  /** For each LOR, over all TOF bins. */
  readonly counts: Float32Array
  readonly map: MapViews | null
  readonly image: Volume
  readonly cellMm: number
}

export type SketchSource = SinogramModel | Extract<Measurement, { kind: 'list' }>

const ANGLES = 32
const MOST_HEIGHTS = 12
const SAMPLING = { mostEvents: 4e6, pairsPerCell: 9, isLevelOnly: true }
/** The ends of a nearly level LOR differ along z by less than this share of the scanner's radius. */
const LEVEL_RISE = 0.15

function cellsFor({ surface, fieldRadiusMm, lorSpacingMm }: ScannerOutline, muPerCm: Volume | null): LorCells {
  const objectMm = (muPerCm && bulkOf(muPerCm, surface)?.diameterMm) ?? Infinity
  const cellMm = Math.max(Math.min(fieldRadiusMm / 24, objectMm / 20), fieldRadiusMm / 40, lorSpacingMm)
  const heights = Math.max(1, Math.min(MOST_HEIGHTS, Math.round(surface.lengthMm / (1.5 * cellMm))))
  const riseMm = LEVEL_RISE * surface.radiusMm
  return {
    surface,
    pivotMm: [surface.centreMm[0], surface.centreMm[1]],
    angles: ANGLES,
    offset: axisOver(fieldRadiusMm, cellMm),
    height: { count: heights, widthMm: Math.max(cellMm, (1.001 * surface.lengthMm) / heights) },
    rise: { count: surface.lengthMm > riseMm ? 3 : 1, widthMm: 2 * riseMm },
  }
}

function timingFor({ tof, fieldRadiusMm }: ScannerOutline, cellMm: number): CoarseTiming | null {
  if (!tof) return null
  const widthMm = Math.max(2 * cellMm, tof.fwhmMm / 2, tof.widthMm)
  const count = 2 * Math.ceil(Math.min(tof.windowMm / 2, fieldRadiusMm + tof.fwhmMm) / widthMm) + 1
  const fwhmMm = Math.hypot(tof.fwhmMm, (FWHM_PER_SIGMA * Math.hypot(tof.widthMm, widthMm)) / Math.sqrt(12))
  return { bins: { count, widthMm }, tof: { fwhmMm, widthMm }, windowMm: tof.windowMm }
}

function gridFor({ surface, offset, height }: LorCells): Grid {
  const [size, voxelMm] = [
    [offset.count, offset.count, height.count] as const,
    [offset.widthMm, offset.widthMm, height.widthMm] as const,
  ]
  return { size, voxelMm, originMm: mapAxes((axis) => surface.centreMm[axis] - ((size[axis] - 1) / 2) * voxelMm[axis]) }
}

/** Keeps the cells of nearly level LORs, and says where each lies. */
function levelLors(sums: CellSums): { summed: CoarseScan; lors: SketchLor[] } {
  const { offset, height, rise } = sums.cells
  const live: number[] = []
  for (let cell = 0; cell < sums.efficiency.length; cell++) {
    if (cell % rise.count !== rise.count >> 1) sums.efficiency[cell] = 0
    if (sums.efficiency[cell] > 0) live.push(Math.floor(cell / rise.count))
  }
  const summed = sums.finish()
  const locator = new LorLocator(sums.cells)
  const lors = live.map((cell, lor) => {
    locator.locate(summed.endsMm, 6 * lor, summed.endsMm, 6 * lor + 3)
    return {
      angle: Math.floor(cell / (offset.count * height.count)),
      height: cell % height.count,
      angleRad: (Math.PI * locator.angle) / ANGLES,
      offsetMm: locator.offsetMm,
      zMm: locator.heightMm,
    }
  })
  return { summed, lors }
}

/** A list's background is that of `parts`. Null if no counts lie on nearly level LORs. */
export async function sketchOf(
  source: SketchSource,
  parts: ModelParts,
  projectors: Projectors,
): Promise<Sketch | null> {
  const { muPerCm } = parts
  const isList = source.kind === 'list'
  const scanner = isList ? listOutline(parts.pairs!.detector, parts.tof) : sinogramOutline(source.counts.layout)
  if (!(scanner.fieldRadiusMm > 4 * scanner.lorSpacingMm)) return null
  const cells = cellsFor(scanner, muPerCm)
  const cellMm = cells.offset.widthMm
  const sums = new CellSums(cells, timingFor(scanner, cellMm))
  await (isList
    ? coarsenList(sums, source, parts, SAMPLING, projectors)
    : coarsenSinogram(sums, source, projectors, true))
  const { summed, lors } = levelLors(sums)
  const counts = summed.detection.map((_, lor) => sum(summed.counts.subarray(lor * sums.times, (lor + 1) * sums.times)))
  if (!counts.some((value) => value > 0)) return null

  const map = muPerCm && new MapViews(muPerCm, scanner.surface, ANGLES, cellMm)
  const inRing = map?.leavesRing ? new MapViews(muPerCm!, scanner.surface, ANGLES, cellMm, true) : map
  const integralAt = inRing?.integralsUnder(NO_MOVE)
  const survival = Float32Array.from(lors, ({ angle, offsetMm, zMm }) =>
    Math.max(1e-12, Math.exp(-(integralAt?.(angle, offsetMm, zMm) ?? 0))),
  )
  // A sinogram's efficiencies already hold the attenuation.
  const detection = isList ? summed.detection : summed.detection.map((value, lor) => value / survival[lor])
  const scan = { ...summed, detection, survival }
  const angles = lors.map(({ angle }) => angle)
  const image = await roughImage(scan, counts, angles, gridFor(cells), projectors)
  return image && { scan, lors, counts, map, image, cellMm }
}

/** The true counts that the image gives on each LOR, or with `timing` in each TOF bin of each LOR. */
export async function sketchedTrues(
  { scan, image }: Sketch,
  timing: CoarseTiming | null,
  projectors: Projectors,
): Promise<Float32Array> {
  const times = timing?.bins.count ?? 1
  const lors = Array.from({ length: scan.count * times }, (_, at) => Math.floor(at / times))
  const list = listOf(scan, lors, timing && 'tof', (_, at) => (timing ? centreOf(timing.bins, at % times) : 0))
  const into = perEvent(list)
  const space = projectors.space(image.grid)
  await space.listOperator(timing && timing.tof).trace(list, { kind: 'forward', into }, space.load(image.values))
  return into[0].map((integral, at) => {
    const lor = Math.floor(at / times)
    return integral * scan.detection[lor] * scan.survival[lor]
  })
}

// Simulated scans for counting passes, as sinograms or as the lists of the same counts.
import type { ListModel, SinogramModel } from '../src/solver/corrections/model/model.js'
import { EventListBuilder, perEvent } from '../src/solver/geometry/event-list.js'
import { centredGrid, type Volume } from '../src/solver/geometry/grid.js'
import {
  fieldOfViewRadiusMm,
  nominalRay,
  planeEndsMm,
  segmentsForSpan,
  tofBinCount,
} from '../src/solver/geometry/sinogram-layout.js'
import { simulateScan } from '../src/solver/simulation/index.js'
import type { CorrectedScan } from '../src/workflows/correct/correct.js'
import { PHANTOMS } from './phantoms.js'

export interface Recipe {
  readonly phantom: keyof typeof PHANTOMS
  readonly counts: number
  /** β over its default. */
  readonly smoothing: number
  readonly isList?: boolean
  readonly hasTof?: boolean
  /** Voxels across the image. */
  readonly width: number
  readonly rings: number
  readonly views: number
  readonly seed: number
}

export interface BenchScan {
  readonly name: string
  readonly scan: CorrectedScan
  readonly truth: Volume
  readonly smoothing: number
}

/** One event for each count, on the LOR of its bin. */
function asList({ counts, efficiency, background }: SinogramModel): ListModel {
  const { layout } = counts
  const { scanner, segments, tof } = layout
  const tofBins = tofBinCount(layout)
  const planes = segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) => planeEndsMm(scanner, segment, plane)),
  )
  const prompts = new EventListBuilder({ crystals: null, tof: tof !== null, weight: false, extras: 1 })
  const lors = new EventListBuilder({ crystals: null, tof: false, weight: true })
  let backgroundCounts = 0
  for (let view = 0; view < layout.views; view++) {
    for (let bin = 0; bin < layout.bins; bin++) {
      const [startX, startY, endX, endY] = nominalRay(layout, view, bin)
      for (const [plane, [startZ, endZ]] of planes.entries()) {
        const ends = [startX, startY, startZ, endX, endY, endZ]
        const e = efficiency!.views[view][bin * planes.length + plane]
        if (e === 0) continue
        lors.addEnds(ends, 0, e)
        for (let time = 0; time < tofBins; time++) {
          const at = (bin * tofBins + time) * planes.length + plane
          const [r, tofMm] = [background!.views[view][at], (time - (tofBins - 1) / 2) * (tof?.widthMm ?? 0)]
          backgroundCounts += r
          for (let left = counts.views[view][at]; left > 0; left--) prompts.addEnds(ends, tofMm, 1, [r / e])
        }
      }
    }
  }
  const [events, lorList] = [prompts.finish(), lors.finish()]
  const { length, extras } = events.record
  const backgrounds = perEvent(events)
  for (const [chunk, values] of backgrounds.entries())
    values.forEach((_, event) => (values[event] = events.chunks[chunk][event * length + extras]))
  return {
    kind: 'list',
    events: { ...events, backgrounds },
    tof,
    fieldOfViewRadiusMm: fieldOfViewRadiusMm(layout),
    backgroundCounts,
    addSensitivity: async (space) => void (await space.listOperator(null).trace(lorList, { kind: 'back' }, null)),
  }
}

export function benchScan(recipe: Recipe): BenchScan {
  const { phantom, counts, smoothing, isList, hasTof, width, rings, views, seed } = recipe
  const { phantom: object, fieldMm } = PHANTOMS[phantom]
  const voxelMm = fieldMm / width
  const scanner = {
    name: phantom,
    rings,
    detectorsPerRing: 4 * views,
    radiusMm: (4 * views * voxelMm) / Math.PI,
    ringPitchMm: 2 * voxelMm,
    viewOffsetRad: 0,
    defaultBinMm: voxelMm,
  }
  const segments = segmentsForSpan(rings, 3, Math.min(rings - 1, 4))
  const tof = hasTof ? { count: 9, widthMm: fieldMm / 7, fwhmMm: 60 } : null
  const layout = { scanner, views, bins: width + 2, arcBinMm: null, segments, tof }
  const grid = centredGrid([width, width, 2 * rings - 1], [voxelMm, voxelMm, voxelMm])
  const { measurement, truth } = simulateScan({ layout, grid, phantom: object, counts, seed })
  const kind = `${hasTof ? 'TOF ' : ''}${isList ? 'list' : 'sinogram'}`
  const name = `${phantom}, ${kind}, ${counts.toExponential().replace('+', '')}`
  const scan = { files: { counts: name }, summary: { grid }, model: isList ? asList(measurement) : measurement }
  return { name, scan: scan as CorrectedScan, truth, smoothing }
}

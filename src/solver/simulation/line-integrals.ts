import { nominalRay, planeEndsMm, tofBinCount, type SinogramLayout, type TofBins } from '../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../geometry/sinogram.js'
import { LineTracer } from './line-tracer.js'
import { FWHM_PER_SIGMA, normalCdfIntegral } from './normal-distribution.js'
import type { Phantom } from './phantom.js'

export interface LineIntegrals {
  /** ∫ activity, in activity × mm, shared among the TOF bins if there are any. */
  readonly emission: Sinogram
  /** exp(−∫ μ), with no TOF axis. */
  readonly transmission: Sinogram
}

/** A phantom's exact integrals along the nominal line of each bin. No voxels are involved. */
export function lineIntegrals(layout: SinogramLayout, phantom: Phantom): LineIntegrals {
  const emission = createSinogram(layout)
  const transmission = createSinogram({ ...layout, tof: null })
  const ends = layout.segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) => planeEndsMm(layout.scanner, segment, plane)),
  )
  const planes = ends.length
  const tofBins = tofBinCount(layout)
  const tracer = new LineTracer(phantom)

  for (let view = 0; view < layout.views; view++) {
    for (let bin = 0; bin < layout.bins; bin++) {
      const ray = nominalRay(layout, view, bin)
      const chordMm = Math.hypot(ray[2] - ray[0], ray[3] - ray[1])
      tracer.aim(ray)
      for (let plane = 0; plane < planes; plane++) {
        const startZ = ends[plane][0]
        const endZ = ends[plane][1]
        const lengthMm = Math.sqrt(chordMm ** 2 + (endZ - startZ) ** 2)
        tracer.trace(startZ, endZ)
        let meanActivity = 0
        let meanMuPerCm = 0
        for (let piece = 0; piece < tracer.pieceCount; piece++) {
          const { activity, muPerCm } = tracer.tissue(piece)
          const share = tracer.edges[piece + 1] - tracer.edges[piece]
          meanActivity += share * activity
          meanMuPerCm += share * muPerCm
        }
        transmission.views[view][bin * planes + plane] = Math.exp((-meanMuPerCm * lengthMm) / 10)
        let below = layout.tof ? integralBelowEdge(tracer, lengthMm, layout.tof, 0) : 0
        for (let tofBin = 0; tofBin < tofBins; tofBin++) {
          const upTo = layout.tof
            ? integralBelowEdge(tracer, lengthMm, layout.tof, tofBin + 1)
            : meanActivity * lengthMm
          emission.views[view][(bin * tofBins + tofBin) * planes + plane] = Math.max(0, upTo - below)
          below = upTo
        }
      }
    }
  }
  return { emission, transmission }
}

/** ∫ activity(s)·Φ((edge − s)/σ) ds, where s and the TOF bins' edges run from the line's midpoint toward its start. */
function integralBelowEdge(tracer: LineTracer, lengthMm: number, tof: TofBins, edge: number): number {
  const sigmaMm = tof.fwhmMm / FWHM_PER_SIGMA
  const edgeMm = (edge - tof.count / 2) * tof.widthMm
  let sum = 0
  let before = normalCdfIntegral((edgeMm - lengthMm / 2) / sigmaMm)
  for (let piece = 0; piece < tracer.pieceCount; piece++) {
    const after = normalCdfIntegral((edgeMm - (0.5 - tracer.edges[piece + 1]) * lengthMm) / sigmaMm)
    sum += tracer.tissue(piece).activity * (after - before)
    before = after
  }
  return sum * sigmaMm
}

import { nominalRay, planeCount, planeEndsMm, type SinogramLayout, type TofBins } from '../geometry/sinogram-layout.js'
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
  const segments = layout.segments.map((segment) => {
    const ends = Array.from({ length: segment.planes }, (_, plane) => planeEndsMm(layout.scanner, segment, plane))
    return { riseMm: ends[0][1] - ends[0][0], startsMm: Float64Array.from(ends, ([startZ]) => startZ) }
  })
  const { tof } = layout
  const planes = planeCount(layout)
  const tracer = new LineTracer(phantom)

  const integrateBin = (view: number, bin: number): void => {
    const [emitted, transmitted] = [emission.views[view], transmission.views[view]]
    const ray = nominalRay(layout, view, bin)
    tracer.aim(ray)
    let plane = 0
    for (const { riseMm, startsMm } of segments) {
      const lengthMm = Math.hypot(ray[2] - ray[0], ray[3] - ray[1], riseMm)
      tracer.tilt(riseMm)
      for (let line = 0; line < startsMm.length; line++, plane++) {
        tracer.trace(startsMm[line])
        let meanActivity = 0
        let meanMuPerCm = 0
        for (let piece = 0; piece < tracer.pieceCount; piece++) {
          const { activity, muPerCm } = tracer.tissue(piece)
          const share = tracer.edges[piece + 1] - tracer.edges[piece]
          meanActivity += share * activity
          meanMuPerCm += share * muPerCm
        }
        transmitted[bin * planes + plane] = Math.exp((-meanMuPerCm * lengthMm) / 10)
        if (!tof) emitted[bin * planes + plane] = meanActivity * lengthMm
        else if (meanActivity > 0)
          shareAmongTofBins(tracer, lengthMm, tof, emitted, bin * tof.count * planes + plane, planes)
      }
    }
  }
  for (let view = 0; view < layout.views; view++) {
    for (let bin = 0; bin < layout.bins; bin++) integrateBin(view, bin)
  }
  return { emission, transmission }
}

/** Writes the traced line's integral in each TOF bin to `out`, from `first` in steps of `stride`. */
function shareAmongTofBins(
  tracer: LineTracer,
  lengthMm: number,
  tof: TofBins,
  out: Float32Array,
  first: number,
  stride: number,
): void {
  let below = integralBelowEdge(tracer, lengthMm, tof, 0)
  for (let tofBin = 0; tofBin < tof.count; tofBin++) {
    const upTo = integralBelowEdge(tracer, lengthMm, tof, tofBin + 1)
    out[first + tofBin * stride] = Math.max(0, upTo - below)
    below = upTo
  }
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

import { crystalCount, layoutPairs, type Detector } from '../../geometry/detector.js'
import { viewMashing, type PairBins } from '../../geometry/pair-bins.js'
import { narrowRule, pairTests } from '../../geometry/pair-rule.js'
import { samplePairs } from '../../geometry/pair-sample.js'
import { planeCount, type SinogramLayout } from '../../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../../geometry/sinogram.js'
import { interruptible } from '../../interruptible.js'
import { binValue, type BinValues } from './bin-values.js'
import { RayEfficiencies } from './ray-efficiencies.js'
import { solidAngle, type GeometricFactors } from './solid-angle.js'

/** The efficiency of each pair of a detector's crystals, before attenuation. */
export class PairModel {
  readonly tests: ReturnType<typeof pairTests>
  readonly crystalEfficiencies: Float32Array

  /** With `bins`, only the pairs that have a bin are valid. `factors` need them. */
  constructor(
    readonly detector: Detector,
    readonly bins: PairBins | null,
    readonly factors: readonly BinValues[] = [],
    /** Without it, all valid pairs count alike. */
    readonly geometry: GeometricFactors | null = detector.isContinuous ? solidAngle(detector) : null,
  ) {
    this.tests = pairTests(
      bins ? { ...detector, pairs: narrowRule(detector.pairs, layoutPairs(bins.layout)) } : detector,
    )
    this.crystalEfficiencies = detector.efficiencies ?? new Float32Array(crystalCount(detector)).fill(1)
  }

  withEfficiencies(efficiencies: Float32Array, factors = this.factors): PairModel {
    return new PairModel({ ...this.detector, efficiencies }, this.bins, factors, this.geometry)
  }

  withGeometry(geometry: GeometricFactors | null): PairModel {
    return new PairModel(this.detector, this.bins, this.factors, geometry)
  }

  /** Whether a valid pair's efficiency is no more than that of its two crystals and their places. */
  get isProductOfCrystals(): boolean {
    return this.factors.length === 0 && !this.detector.pairFactor
  }

  /** About what share of all pairs are valid. */
  validShare(): number {
    let [valid, all] = [1, 1]
    for (const [start, partners] of samplePairs(crystalCount(this.detector), 1).rows()) {
      for (const end of partners) valid += Number(this.isValid(start, end))
      all += partners.length
    }
    return valid / all
  }

  /** It leaves a valid pair's bin in `bins.found`. */
  isValid(start: number, end: number): boolean {
    const { tests, bins } = this
    return start !== end && tests.transaxial(start, end) && tests.axial(start, end) && (bins?.find(start, end) ?? true)
  }

  /** What the crystals' places alone say of a pair's efficiency: 0 if it is not valid. */
  geometricFactor(start: number, end: number): number {
    if (!this.isValid(start, end)) return 0
    if (!this.geometry) return 1
    const mm = this.detector.positionsMm
    const flatMm2 = (mm[3 * start] - mm[3 * end]) ** 2 + (mm[3 * start + 1] - mm[3 * end + 1]) ** 2
    return (
      this.geometry.across(start, end) *
      this.geometry.along(Math.max(flatMm2, 1e-6), mm[3 * start + 2] - mm[3 * end + 2])
    )
  }

  efficiency(start: number, end: number): number {
    let efficiency = this.geometricFactor(start, end) * this.crystalEfficiencies[start] * this.crystalEfficiencies[end]
    if (efficiency === 0) return 0
    for (let index = 0; index < this.factors.length; index++)
      efficiency *= binValue(this.factors[index], this.bins!.found)
    return efficiency * (this.detector.pairFactor?.(start, end) ?? 1)
  }

  /** Whether a pair's efficiency is finite and above 0. It is far quicker to tell than the efficiency itself. */
  isLive(start: number, end: number): boolean {
    const efficiency = !this.isProductOfCrystals
      ? this.efficiency(start, end)
      : this.detector.efficiencies
        ? this.crystalEfficiencies[start] * this.crystalEfficiencies[end]
        : 1
    return efficiency > 0 && efficiency < Infinity && this.isValid(start, end)
  }

  /** A function that writes the efficiencies of one view of `bins`, for a detector of one layer. `geometry` needs evenly spaced rings. */
  viewFiller(): (view: number, values: Float32Array) => void {
    const { layout, planes } = this.bins!
    const ray = new RayEfficiencies(this)
    return (view, values) => {
      for (let bin = 0, at = 0; bin < layout.bins; bin++, at += planes) {
        if (ray.find(view, bin)) values.set(ray.values, at)
        else values.fill(0, at, at + planes)
      }
    }
  }

  /** A function that adds to one view of the layout that `bins` came from the efficiencies of each bin's pairs. */
  viewSummer(layout: SinogramLayout): (view: number, sums: Float32Array) => Float32Array {
    const pairs = this.bins!
    const [places, planes, mashing] = [pairs.planesIn(layout), planeCount(layout), viewMashing(layout)]
    const shift = pairs.binShift(layout.bins)
    const ray = new RayEfficiencies(this)
    return (view, sums) => {
      for (let own = view * mashing; own < Math.min(pairs.layout.views, (view + 1) * mashing); own++) {
        for (let bin = 0; bin < pairs.layout.bins; bin++)
          if (ray.find(own, bin)) ray.addTo(sums, (bin + shift) * planes, places)
      }
      return sums
    }
  }

  async summedInto(layout: SinogramLayout, signal?: AbortSignal): Promise<Sinogram> {
    const sinogram = createSinogram({ ...layout, tof: null })
    const addView = this.viewSummer(layout)
    for await (const [view, sums] of interruptible(sinogram.views.entries(), signal)) addView(view, sums)
    return sinogram
  }
}

// Builds e and r of the model e·(Ax) + r. All work is in place, as one sinogram can take gigabytes.
import type { SinogramFile } from '../formats/opened-file.js'
import { planeCount, tofBinCount, type SinogramLayout } from '../solver/geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../solver/geometry/sinogram.js'
import { InputError } from '../solver/input-error.js'
import { counted } from './facts.js'

/** Calls `visit` for each run of planes in `full`, with where the same lines start in `other`, which may lack TOF. */
function forEachRun(
  full: Sinogram,
  other: Sinogram,
  visit: (values: Float32Array, start: number, end: number, others: Float32Array, shift: number) => void,
): void {
  const planes = planeCount(full.layout)
  const repeats = tofBinCount(full.layout) / tofBinCount(other.layout)
  for (const [view, values] of full.views.entries()) {
    for (let run = 0; run * planes < values.length; run++) {
      visit(values, run * planes, (run + 1) * planes, other.views[view], (Math.floor(run / repeats) - run) * planes)
    }
  }
}

function multiply(target: Sinogram, factors: Sinogram): void {
  forEachRun(target, factors, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) values[at] *= others[at + shift]
  })
}

function addScaled(target: Sinogram, term: Sinogram, weight: number): void {
  forEachRun(target, term, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) values[at] += weight * others[at + shift]
  })
}

function ones(layout: SinogramLayout): Sinogram {
  const sinogram = createSinogram({ ...layout, tof: null })
  for (const view of sinogram.views) view.fill(1)
  return sinogram
}

/** The sum over the TOF bins, times `weight`. */
export function withoutTof(sinogram: Sinogram, weight = 1): Sinogram {
  if (!sinogram.layout.tof) return sinogram
  const sums = createSinogram({ ...sinogram.layout, tof: null })
  forEachRun(sinogram, sums, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) others[at + shift] += weight * values[at]
  })
  return sums
}

export function hasPositive(sinogram: Sinogram): boolean {
  return sinogram.views.some((view) => view.some((value) => value > 0))
}

/** Sets every value that is not a finite number of at least 0 to 0, and says how many there were. */
function zeroInvalid({ views }: Sinogram): number {
  let invalid = 0
  for (const view of views) {
    for (let at = 0; at < view.length; at++) {
      if (view[at] >= 0 && view[at] < Infinity) continue
      view[at] = 0
      invalid++
    }
  }
  return invalid
}

/** The model's parts as they are gathered. A bin is left out of the reconstruction by giving it e = 0. */
export class Corrections {
  efficiency: Sinogram | null = null
  background: Sinogram | null = null

  constructor(
    private readonly layout: SinogramLayout,
    private readonly warnings: string[],
  ) {}

  /** A correction's values under the counts' own layout, from which its header may differ by rounding. */
  private async read(file: SinogramFile): Promise<Sinogram> {
    const { views } = await file.read()
    if (file.layout.tof && !this.layout.tof) return { layout: { ...this.layout, tof: file.layout.tof }, views }
    return { layout: file.layout.tof ? this.layout : { ...this.layout, tof: null }, views }
  }

  async addFactors(file: SinogramFile, areInverses: boolean): Promise<void> {
    let factors = await this.read(file)
    if (areInverses) {
      for (const view of factors.views) {
        for (let at = 0; at < view.length; at++) if (view[at] !== 0) view[at] = 1 / view[at]
      }
    }
    const invalid = zeroInvalid(factors)
    if (!hasPositive(factors)) throw new InputError(`${file.path} has no factor above 0, so no bin is left to use.`)
    if (invalid > 0)
      this.warnings.push(`${file.path} is negative, NaN or infinite in ${counted(invalid, 'bin')}, left out.`)
    if (!this.layout.tof) factors = withoutTof(factors, 1 / tofBinCount(factors.layout))
    this.multiplyBy(factors)
  }

  /** `factors` may become e itself. */
  multiplyBy(factors: Sinogram): void {
    const earlier = this.efficiency
    this.efficiency = earlier?.layout.tof ? earlier : factors
    if (!earlier) return
    multiply(this.efficiency, this.efficiency === earlier ? factors : earlier)
    zeroInvalid(this.efficiency)
  }

  /** Zeroes the values that are NaN or infinite, and leaves their lines out. */
  maskNotFinite(sinogram: Sinogram, path: string): void {
    if (sinogram.views.every(isAllFinite)) return
    let masked = 0
    forEachRun(sinogram, this.requireEfficiency(), (values, start, end, factors, shift) => {
      for (let at = start; at < end; at++) {
        if (Number.isFinite(values[at])) continue
        values[at] = 0
        factors[at + shift] = 0
        masked++
      }
    })
    this.warnings.push(`${path} is NaN or infinite in ${counted(masked, 'bin')}, left out.`)
  }

  requireEfficiency(): Sinogram {
    return (this.efficiency ??= ones(this.layout))
  }

  /** Call it once e is complete: an additive term is a background that has been divided by e. */
  async addBackground(file: SinogramFile, isAdditive: boolean): Promise<void> {
    if (this.layout.tof && !file.layout.tof)
      this.warnings.push(`${file.path} has no TOF axis, so it is spread evenly over the TOF bins, as randoms are.`)
    const term = this.withOwnTof(await this.read(file))
    if (isAdditive && this.efficiency) multiply(term, this.efficiency)
    this.maskNotFinite(term, file.path)
    const negative = zeroInvalid(term)
    if (negative > 0) this.warnings.push(`${file.path} is negative in ${counted(negative, 'bin')}, taken as 0.`)
    this.addCounts(term)
  }

  /** `counts` may become r itself. */
  addCounts(counts: Sinogram): void {
    const term = this.withOwnTof(counts)
    if (this.background) addScaled(this.background, term, 1)
    else this.background = term
  }

  private withOwnTof(counts: Sinogram): Sinogram {
    if (!this.layout.tof) return withoutTof(counts)
    if (counts.layout.tof) return counts
    const spread = createSinogram(this.layout)
    addScaled(spread, counts, 1 / this.layout.tof.count)
    return spread
  }
}

function isAllFinite(values: Float32Array): boolean {
  let sum = 0
  for (let at = 0; at < values.length; at++) sum += values[at]
  return Number.isFinite(sum)
}

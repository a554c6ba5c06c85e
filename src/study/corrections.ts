// Builds e and r of the model e·(Ax) + r. All work is in place, as one sinogram can take gigabytes.
import type { SinogramFile } from '../formats/opened-file.js'
import { planeCount, tofBinCount, type SinogramLayout } from '../solver/geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../solver/geometry/sinogram.js'
import { InputError } from '../solver/input-error.js'
import { paced } from '../solver/paced.js'
import { counted } from './facts.js'

type Signal = AbortSignal | undefined

/** Calls `visit` for each run of planes in `full`, with where the same lines start in `other`, which may lack TOF. */
async function forEachRun(
  full: Sinogram,
  other: Sinogram,
  signal: Signal,
  visit: (values: Float32Array, start: number, end: number, others: Float32Array, shift: number) => void,
): Promise<void> {
  const planes = planeCount(full.layout)
  const repeats = tofBinCount(full.layout) / tofBinCount(other.layout)
  for await (const [view, values] of paced(full.views.entries(), signal)) {
    for (let run = 0; run * planes < values.length; run++) {
      visit(values, run * planes, (run + 1) * planes, other.views[view], (Math.floor(run / repeats) - run) * planes)
    }
  }
}

function multiply(target: Sinogram, factors: Sinogram, signal: Signal): Promise<void> {
  return forEachRun(target, factors, signal, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) values[at] *= others[at + shift]
  })
}

function addScaled(target: Sinogram, term: Sinogram, weight: number, signal: Signal): Promise<void> {
  return forEachRun(target, term, signal, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) values[at] += weight * others[at + shift]
  })
}

async function ones(layout: SinogramLayout, signal: Signal): Promise<Sinogram> {
  const sinogram = createSinogram({ ...layout, tof: null })
  for await (const view of paced(sinogram.views, signal)) view.fill(1)
  return sinogram
}

/** The sum over the TOF bins, times `weight`. */
export async function withoutTof(sinogram: Sinogram, signal: Signal, weight = 1): Promise<Sinogram> {
  if (!sinogram.layout.tof) return sinogram
  const sums = createSinogram({ ...sinogram.layout, tof: null })
  await forEachRun(sinogram, sums, signal, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) others[at + shift] += weight * values[at]
  })
  return sums
}

async function someView({ views }: Sinogram, signal: Signal, holds: (view: Float32Array) => boolean): Promise<boolean> {
  for await (const view of paced(views, signal)) if (holds(view)) return true
  return false
}

export function hasPositive(sinogram: Sinogram, signal: Signal): Promise<boolean> {
  return someView(sinogram, signal, (view) => view.some((value) => value > 0))
}

function invert(view: Float32Array): void {
  for (let at = 0; at < view.length; at++) if (view[at] !== 0) view[at] = 1 / view[at]
}

/** Sets every value that is not a finite number of at least 0 to 0, and says how many there were. */
async function zeroInvalid({ views }: Sinogram, signal: Signal): Promise<number> {
  let invalid = 0
  const mend = (view: Float32Array): void => {
    for (let at = 0; at < view.length; at++) {
      if (view[at] >= 0 && view[at] < Infinity) continue
      view[at] = 0
      invalid++
    }
  }
  for await (const view of paced(views, signal)) mend(view)
  return invalid
}

/** The model's parts as they are gathered. A bin is left out of the reconstruction by giving it e = 0. */
export class Corrections {
  efficiency: Sinogram | null = null
  background: Sinogram | null = null

  constructor(
    private readonly layout: SinogramLayout,
    private readonly warnings: string[],
    private readonly signal: Signal,
  ) {}

  /** A correction's values under the counts' own layout, from which its header may differ by rounding. */
  private async read(file: SinogramFile): Promise<Sinogram> {
    const { views } = await file.read()
    if (file.layout.tof && !this.layout.tof) return { layout: { ...this.layout, tof: file.layout.tof }, views }
    return { layout: file.layout.tof ? this.layout : { ...this.layout, tof: null }, views }
  }

  async addFactors(file: SinogramFile, areInverses: boolean): Promise<void> {
    let factors = await this.read(file)
    if (areInverses) for await (const view of paced(factors.views, this.signal)) invert(view)
    const invalid = await zeroInvalid(factors, this.signal)
    if (!(await hasPositive(factors, this.signal)))
      throw new InputError(`${file.path} has no factor above 0, so no bin is left to use.`)
    if (invalid > 0)
      this.warnings.push(`${file.path} is negative, NaN or infinite in ${counted(invalid, 'bin')}, left out.`)
    if (!this.layout.tof) factors = await withoutTof(factors, this.signal, 1 / tofBinCount(factors.layout))
    await this.multiplyBy(factors)
  }

  /** `factors` may become e itself. */
  async multiplyBy(factors: Sinogram): Promise<void> {
    const earlier = this.efficiency
    this.efficiency = earlier?.layout.tof ? earlier : factors
    if (!earlier) return
    await multiply(this.efficiency, this.efficiency === earlier ? factors : earlier, this.signal)
    await zeroInvalid(this.efficiency, this.signal)
  }

  /** Zeroes the values that are NaN or infinite, and leaves their lines out. */
  async maskNotFinite(sinogram: Sinogram, path: string): Promise<void> {
    if (!(await someView(sinogram, this.signal, (view) => !isAllFinite(view)))) return
    let masked = 0
    await forEachRun(sinogram, await this.requireEfficiency(), this.signal, (values, start, end, factors, shift) => {
      for (let at = start; at < end; at++) {
        if (Number.isFinite(values[at])) continue
        values[at] = 0
        factors[at + shift] = 0
        masked++
      }
    })
    this.warnings.push(`${path} is NaN or infinite in ${counted(masked, 'bin')}, left out.`)
  }

  async requireEfficiency(): Promise<Sinogram> {
    return (this.efficiency ??= await ones(this.layout, this.signal))
  }

  /** Call it once e is complete: an additive term is a background that has been divided by e. */
  async addBackground(file: SinogramFile, isAdditive: boolean): Promise<void> {
    if (this.layout.tof && !file.layout.tof)
      this.warnings.push(`${file.path} has no TOF axis, so it is spread evenly over the TOF bins, as randoms are.`)
    const term = await this.withOwnTof(await this.read(file))
    if (isAdditive && this.efficiency) await multiply(term, this.efficiency, this.signal)
    await this.maskNotFinite(term, file.path)
    const negative = await zeroInvalid(term, this.signal)
    if (negative > 0) this.warnings.push(`${file.path} is negative in ${counted(negative, 'bin')}, taken as 0.`)
    await this.addCounts(term)
  }

  /** `counts` may become r itself. */
  async addCounts(counts: Sinogram): Promise<void> {
    const term = await this.withOwnTof(counts)
    if (this.background) await addScaled(this.background, term, 1, this.signal)
    else this.background = term
  }

  private async withOwnTof(counts: Sinogram): Promise<Sinogram> {
    if (!this.layout.tof) return withoutTof(counts, this.signal)
    if (counts.layout.tof) return counts
    const spread = createSinogram(this.layout)
    await addScaled(spread, counts, 1 / this.layout.tof.count, this.signal)
    return spread
  }
}

function isAllFinite(values: Float32Array): boolean {
  let sum = 0
  for (let at = 0; at < values.length; at++) sum += values[at]
  return Number.isFinite(sum)
}

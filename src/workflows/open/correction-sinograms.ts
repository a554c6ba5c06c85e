import type { SinogramFile } from '../../formats/opened-file.js'
import type { ComputeOptions } from '../../solver/compute/threads.js'
import {
  filledSinogram,
  hasPositive,
  invert,
  maskNotFinite,
  multiply,
  withoutTof,
  zeroInvalid,
} from '../../solver/corrections/sinogram-arithmetic.js'
import { tofBinCount, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import type { Sinogram } from '../../solver/geometry/sinogram.js'
import { InputError } from '../../solver/input-error.js'
import { interruptible } from '../../solver/interruptible.js'
import { counted } from '../facts.js'
import { readFloats } from './read-sinogram.js'

/** Reads sinograms of corrections and mends what is amiss in them. A bin is left out by giving it an efficiency of 0. */
export class CorrectionSinograms {
  /** The product of the factors read so far. */
  efficiency: Sinogram | null = null
  private readonly signal: AbortSignal | undefined

  constructor(
    private readonly layout: SinogramLayout,
    private readonly warnings: string[],
    private readonly options: ComputeOptions,
  ) {
    this.signal = options.signal
  }

  /** A correction's values under the counts' own layout, from which its header may differ by rounding. */
  private async read(file: SinogramFile): Promise<{ values: Sinogram; isKnownValid: boolean }> {
    const { views, totals } = await readFloats(file, this.options)
    const layout = { ...this.layout, tof: file.layout.tof && (this.layout.tof ?? file.layout.tof) }
    return { values: { layout, views }, isKnownValid: totals?.negative === 0 }
  }

  async readFactors(file: SinogramFile, areInverses: boolean): Promise<void> {
    const { signal, efficiency: earlier } = this
    const { values, isKnownValid } = await this.read(file)
    let factors = values
    if (areInverses) for await (const view of interruptible(factors.views, signal)) invert(view)
    const invalid = isKnownValid && !areInverses ? 0 : await zeroInvalid(factors, signal)
    if (!(await hasPositive(factors, signal)))
      throw new InputError(`${file.path} has no factor above 0, so no bin is left to use.`)
    if (invalid > 0)
      this.warnings.push(`${file.path} is negative, NaN or infinite in ${counted(invalid, 'bin')}, left out.`)
    if (!this.layout.tof) factors = await withoutTof(factors, signal, 1 / tofBinCount(factors.layout))
    this.efficiency = earlier?.layout.tof ? earlier : factors
    if (!earlier) return
    await multiply(this.efficiency, this.efficiency === earlier ? factors : earlier, signal)
    await zeroInvalid(this.efficiency, signal)
  }

  /** Zeroes the values that are NaN or infinite, and leaves their LORs out. */
  async maskNotFinite(sinogram: Sinogram, path: string): Promise<void> {
    const factors = async (): Promise<Sinogram> =>
      (this.efficiency ??= await filledSinogram({ ...this.layout, tof: null }, 1, this.signal))
    const masked = await maskNotFinite(sinogram, factors, this.signal)
    if (masked > 0) this.warnings.push(`${path} is NaN or infinite in ${counted(masked, 'bin')}, left out.`)
  }

  /** For a background, an additive term or delayeds. Call it after the factors have been read. */
  async readCounts(file: SinogramFile | undefined): Promise<Sinogram | null> {
    if (!file) return null
    const { values: term, isKnownValid } = await this.read(file)
    if (isKnownValid) return term
    await this.maskNotFinite(term, file.path)
    const negative = await zeroInvalid(term, this.signal)
    if (negative > 0) this.warnings.push(`${file.path} is negative in ${counted(negative, 'bin')}, taken as 0.`)
    return term
  }
}

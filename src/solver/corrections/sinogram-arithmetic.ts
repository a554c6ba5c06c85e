// Arithmetic on whole sinograms. It works in place where it can, as one sinogram can take gigabytes.
import { planeCount, tofBinCount, type SinogramLayout } from '../geometry/sinogram-layout.js'
import { createSinogram, spreadView, type CountArray, type Sinogram } from '../geometry/sinogram.js'
import { interruptible } from '../interruptible.js'

type Signal = AbortSignal | undefined

/** Calls `visit` for each run of planes in `full`, with where the same lines start in `other`, which may lack TOF. */
async function forEachRun<Values extends CountArray>(
  full: Sinogram<Values>,
  other: Sinogram,
  signal: Signal,
  visit: (values: Values, start: number, end: number, others: Float32Array, shift: number) => void,
): Promise<void> {
  const planes = planeCount(full.layout)
  const repeats = tofBinCount(full.layout) / tofBinCount(other.layout)
  for await (const [view, values] of interruptible(full.views.entries(), signal)) {
    for (let run = 0; run * planes < values.length; run++) {
      visit(values, run * planes, (run + 1) * planes, other.views[view], (Math.floor(run / repeats) - run) * planes)
    }
  }
}

export function multiply(target: Sinogram, factors: Sinogram, signal: Signal): Promise<void> {
  return forEachRun(target, factors, signal, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) values[at] *= others[at + shift]
  })
}

export async function filledSinogram(layout: SinogramLayout, value: number, signal: Signal): Promise<Sinogram> {
  const sinogram = createSinogram(layout)
  for await (const view of interruptible(sinogram.views, signal)) view.fill(value)
  return sinogram
}

/** The copy is spread evenly over the TOF bins of `layout`, if the sinogram lacks them. */
export async function copyOfSinogram(sinogram: Sinogram, signal: Signal, layout = sinogram.layout): Promise<Sinogram> {
  const copy = createSinogram(layout)
  for await (const [view, values] of interruptible(copy.views.entries(), signal))
    values.set(spreadView(sinogram, layout, view))
  return copy
}

export async function scaleSinogram({ views }: Sinogram, factor: number, signal: Signal): Promise<void> {
  const scale = (view: Float32Array): void => {
    for (let at = 0; at < view.length; at++) view[at] *= factor
  }
  for await (const view of interruptible(views, signal)) scale(view)
}

/** The sum over the TOF bins, times `weight`. */
export async function withoutTof<Values extends CountArray>(
  sinogram: Sinogram<Values>,
  signal: Signal,
  weight = 1,
): Promise<Sinogram<Values | Float32Array>> {
  if (!sinogram.layout.tof) return sinogram
  const sums = createSinogram({ ...sinogram.layout, tof: null })
  await forEachRun(sinogram, sums, signal, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) others[at + shift] += weight * values[at]
  })
  return sums
}

async function someView({ views }: Sinogram, signal: Signal, holds: (view: Float32Array) => boolean): Promise<boolean> {
  for await (const view of interruptible(views, signal)) if (holds(view)) return true
  return false
}

export function hasPositive(sinogram: Sinogram, signal: Signal): Promise<boolean> {
  return someView(sinogram, signal, (view) => view.some((value) => value > 0))
}

export function invert(view: Float32Array): void {
  for (let at = 0; at < view.length; at++) if (view[at] !== 0) view[at] = 1 / view[at]
}

/** Sets every value that is not a finite number of at least 0 to 0, and says how many there were. */
export async function zeroInvalid({ views }: Sinogram, signal: Signal): Promise<number> {
  let invalid = 0
  const mend = (view: Float32Array): void => {
    for (let at = 0; at < view.length; at++) {
      if (view[at] >= 0 && view[at] < Infinity) continue
      view[at] = 0
      invalid++
    }
  }
  for await (const view of interruptible(views, signal)) mend(view)
  return invalid
}

/** Zeroes the values that are NaN or infinite, and their LORs' factors. Says how many there were. */
export async function maskNotFinite(
  sinogram: Sinogram,
  factors: () => Promise<Sinogram>,
  signal: Signal,
): Promise<number> {
  if (!(await someView(sinogram, signal, (view) => !isAllFinite(view)))) return 0
  let masked = 0
  await forEachRun(sinogram, await factors(), signal, (values, start, end, others, shift) => {
    for (let at = start; at < end; at++) {
      if (Number.isFinite(values[at])) continue
      values[at] = 0
      others[at + shift] = 0
      masked++
    }
  })
  return masked
}

function isAllFinite(values: Float32Array): boolean {
  let sum = 0
  for (let at = 0; at < values.length; at++) sum += values[at]
  return Number.isFinite(sum)
}

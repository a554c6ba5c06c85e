import type { ValueRange } from './view-state.js'

type Values = Float32Array | Float64Array

const BINS = 1024
/** The share of the activity that may lie above the range. A few noisy voxels then do not dim all the rest. */
const CLIPPED_SHARE = 0.001
const SOFT_TISSUE_HU = { low: -300, high: 500 }

export function indexOfLargest(values: Values): number {
  let best = 0
  for (let index = 1; index < values.length; index++) if (values[index] > values[best]) best = index
  return best
}

export function activityRange(parts: readonly Values[]): ValueRange {
  const largest = Math.max(...parts.map((values) => values[indexOfLargest(values)]))
  if (!(largest > 0)) return { low: 0, high: 1 }
  const activity = new Float64Array(BINS + 1)
  for (const values of parts) {
    for (let index = 0; index < values.length; index++) {
      if (values[index] > 0) activity[Math.ceil((values[index] / largest) * BINS)] += values[index]
    }
  }
  let allowed = CLIPPED_SHARE * activity.reduce((sum, part) => sum + part)
  const top = activity.findLastIndex((part) => (allowed -= part) < 0)
  return { low: 0, high: Number(((largest * top) / BINS).toPrecision(3)) }
}

/** As far below 0 as above it. */
export function differenceRange(values: Values): ValueRange {
  const { high } = activityRange([values.map(Math.abs)])
  return { low: -high, high }
}

/** Air is far below 0 in a CT, and 0 in a μ map. */
export function anatomyRange(values: Values): ValueRange {
  return values.some((value) => value < -100) ? SOFT_TISSUE_HU : activityRange([values])
}

// Two faults of the model that are common, and that would pass for hot organs if the fit could not tell them: a time
// resolution that is not as stated, and a μ map that is a little out of place.
import { tofVarianceMm2 } from '../scatter-table.js'
import type { EndSlabs } from './end-slabs.js'

/** How far the variance of the times may be off, as a share of it. */
const TIME_DEVIATION = 0.25
const SHIFT_DEVIATION_MM = 5

function widerInTime({ scan: { timing }, time }: EndSlabs, counts: Float64Array): Float64Array[] {
  if (!timing) return []
  const spread = (TIME_DEVIATION * tofVarianceMm2(timing.tof)) / time.widthMm ** 2 / 2
  const change = new Float64Array(counts.length)
  for (let first = 0; first < counts.length; first += time.count)
    for (let at = first + 1; at < first + time.count - 1; at++)
      change[at] = spread * (counts[at - 1] + counts[at + 1] - 2 * counts[at])
  return [change]
}

function shiftedMap(slabs: EndSlabs, trues: Float64Array, across: (angle: number) => number): Float64Array {
  const { rays, offsets, time } = slabs
  const change = new Float64Array(trues.length)
  slabs.slabs.forEach((slab, index) => {
    for (let ray = 0; ray < rays; ray++) {
      if (ray % offsets === 0 || ray % offsets === offsets - 1) continue
      const slope =
        (slabs.thickness(slab, ray + 1) - slabs.thickness(slab, ray - 1)) / (slabs.offsetMm(2) - slabs.offsetMm(0))
      const share = SHIFT_DEVIATION_MM * slope * across(slabs.angleOf(Math.floor(ray / offsets)))
      const first = (index * rays + ray) * time.count
      for (let at = first; at < first + time.count; at++) change[at] = share * trues[at]
    }
  })
  return change
}

/** How each fault changes the unscattered counts, at the size that it may well have. */
export function modelFaults(slabs: EndSlabs, trues: Float64Array): Float64Array[] {
  return [...widerInTime(slabs, trues), shiftedMap(slabs, trues, Math.cos), shiftedMap(slabs, trues, Math.sin)]
}

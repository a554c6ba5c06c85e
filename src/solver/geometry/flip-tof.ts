// Copies of counts with the opposite TOF sign.
import { interruptible } from '../interruptible.js'
import { sharedFloats, type EventList } from './event-list.js'
import { planeCount } from './sinogram-layout.js'
import { createSinogramLike, type CountArray, type CountSinogram } from './sinogram.js'

export function flipListTof(list: EventList): EventList {
  const { tof, length } = list.record
  if (tof < 0) return list
  const chunks = list.chunks.map((records) => {
    const copy = sharedFloats(records.length)
    copy.set(records)
    for (let at = tof; at < copy.length; at += length) copy[at] = -copy[at]
    return copy
  })
  return { ...list, chunks }
}

export async function flipSinogramTof<Values extends CountArray>(
  sinogram: CountSinogram<Values>,
  signal?: AbortSignal,
): Promise<CountSinogram<Values>> {
  const { layout } = sinogram
  if (!layout.tof) return sinogram
  const [planes, tofBins] = [planeCount(layout), layout.tof.count]
  const flipped = createSinogramLike(sinogram)
  for await (const [view, values] of interruptible(sinogram.views.entries(), signal)) {
    const target = flipped.views[view]
    for (let row = 0; row < layout.bins * tofBins; row++) {
      const shift = (tofBins - 1 - 2 * (row % tofBins)) * planes
      for (let at = row * planes; at < (row + 1) * planes; at++) target[at + shift] = values[at]
    }
  }
  return { ...sinogram, ...flipped }
}

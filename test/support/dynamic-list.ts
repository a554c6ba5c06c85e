// A list of the small ring scanner, as a table, of a source whose activity changes while it decays.
import { writeFileSync } from 'node:fs'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { createSinogram } from '../../src/solver/geometry/sinogram.js'
import { seededRandom } from '../../src/solver/random.js'
import { pairLayout, pairLines } from './pair-scan.js'

const totalIntegral = pairLines.reduce((sum, { integral }) => sum + integral, 0)

/** `peakAt` is the blob's peak, and `randomsAt` the randoms a second, both at a time in seconds. */
export async function putDynamicList(path, geometryPath, seconds, peakAt, randomsAt) {
  await writeInterfileSinogram(geometryPath, createSinogram(pairLayout))
  const random = seededRandom(7)
  let sum = 0
  const sums = pairLines.map(({ integral }) => (sum += integral))
  const trueLine = () => {
    const drawn = random() * totalIntegral
    let [low, high] = [0, sums.length - 1]
    while (low < high) {
      const middle = (low + high) >> 1
      if (sums[middle] < drawn) low = middle + 1
      else high = middle
    }
    return pairLines[low]
  }
  const anyLine = () => pairLines[Math.floor(random() * pairLines.length)]
  const rows = ['crystal1,crystal2,time_ms,delayed']
  for (let timeMs = 0.5; timeMs < 1000 * seconds; timeMs++) {
    const draw = (rate, lineOf, delayed) => {
      for (let left = Math.floor(rate / 1000 + random()); left > 0; left--)
        rows.push(`${lineOf().crystals},${timeMs},${delayed}`)
    }
    draw(peakAt(timeMs / 1000) * totalIntegral, trueLine, 0)
    for (const delayed of [0, 1]) draw(randomsAt(timeMs / 1000), anyLine, delayed)
  }
  writeFileSync(path, rows.join('\n'))
}

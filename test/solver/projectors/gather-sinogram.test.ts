import { expect, test } from 'vitest'
import { ascendingOrder, blocksOf, readInOrder } from '../../../src/formats/sinogram-order.js'
import { totalBinCount } from '../../../src/solver/geometry/sinogram-layout.js'
import { gatherSinogram } from '../../../src/solver/projectors/gather-sinogram.js'
import { countStatistics, sinogramStatistics } from '../../../src/solver/recon/noise.js'
import { flatten } from '../../support/arrays.js'
import { layouts } from '../../support/layouts.js'

const layout = { ...layouts['odd TOF'], views: 5 }

function readerOf(values) {
  let next = 0
  return async (target) => target.set(values.subarray(next, (next += target.length)))
}

test.each([
  [255, Uint8Array, 'view'],
  [256, Int16Array, 'plane'],
  [-3, Int16Array, 'view'],
  [32768, Float32Array, 'view'],
  [0.5, Float32Array, 'plane'],
  [NaN, Float32Array, 'view'],
])('counts whose last is %s are kept exactly, in the narrowest array', async (last, Values, slowerAxis) => {
  const values = Float32Array.from({ length: totalBinCount(layout) }, (_, at) => (at * 7) % 251)
  values[values.length - 1] = last
  const order = { ...ascendingOrder(layout), tofBins: [2, 1, 3, 0, 4], slowerAxis }
  const gathered = await gatherSinogram(layout, [...blocksOf(layout, order)], readerOf(values), 1, { threads: 2 })
  const plain = await readInOrder(layout, order, readerOf(values))
  expect(gathered.views[0]).toBeInstanceOf(Values)
  expect(flatten(gathered)).toEqual(flatten(plain))
  expect(gathered.totals === undefined).toBe(Number.isNaN(last))
  expect(await sinogramStatistics(gathered)).toEqual(await countStatistics(plain.views))
})

test('a file that ends early fails the reading with its own error', async () => {
  let reads = 0
  const read = async () => (++reads < 3 ? undefined : Promise.reject(new Error('It ends too early.')))
  await expect(
    gatherSinogram(layout, [...blocksOf(layout, ascendingOrder(layout))], read, 1, { threads: 1 }),
  ).rejects.toThrow('too early')
})

// The sinogram projector's inner loops. A sweep visits a table of taps, one for each step along the ray, and holds a
// block of neighbouring planes in registers meanwhile. `vectors` is a constant wherever a block is inlined, so the
// tests on it compile away.
import { addTo, mulAdd } from './simd'

/** The most steps in a table of taps. */
export const MAX_STEPS = 32
/** A table of taps holds four arrays: each step's lower and upper slab address, and their two weights. */
export const UPPER: usize = 4 * MAX_STEPS
export const LOWER_WEIGHT: usize = 8 * MAX_STEPS
export const UPPER_WEIGHT: usize = 12 * MAX_STEPS

function forwardBlock(vectors: i32, first: usize, end: usize, shift: usize, planes: usize): void {
  let sum0 = f32x4.splat(0)
  let sum1 = sum0
  let sum2 = sum0
  let sum3 = sum0
  let tap = first
  do {
    const lower = load<usize>(tap) + shift
    const upper = load<usize>(tap, UPPER) + shift
    const a = v128.load32_splat(tap, LOWER_WEIGHT)
    const b = v128.load32_splat(tap, UPPER_WEIGHT)
    sum0 = f32x4.add(sum0, mulAdd(a, v128.load(lower), f32x4.mul(b, v128.load(upper))))
    if (vectors > 1) sum1 = f32x4.add(sum1, mulAdd(a, v128.load(lower, 16), f32x4.mul(b, v128.load(upper, 16))))
    if (vectors > 2) sum2 = f32x4.add(sum2, mulAdd(a, v128.load(lower, 32), f32x4.mul(b, v128.load(upper, 32))))
    if (vectors > 3) sum3 = f32x4.add(sum3, mulAdd(a, v128.load(lower, 48), f32x4.mul(b, v128.load(upper, 48))))
    tap += 4
  } while (tap < end)
  addTo(planes, sum0)
  if (vectors > 1) addTo(planes + 16, sum1)
  if (vectors > 2) addTo(planes + 32, sum2)
  if (vectors > 3) addTo(planes + 48, sum3)
}

/** As forwardBlock where the upper tap is the lower one's neighbour in memory: one read then serves two planes. */
function adjacentBlock(vectors: i32, first: usize, end: usize, shift: usize, planes: usize): void {
  let own0 = f32x4.splat(0)
  let own1 = own0
  let own2 = own0
  let own3 = own0
  let before0 = own0
  let before1 = own0
  let before2 = own0
  let before3 = own0
  let tap = first
  do {
    const row = load<usize>(tap) + shift
    const a = v128.load32_splat(tap, LOWER_WEIGHT)
    const b = v128.load32_splat(tap, UPPER_WEIGHT)
    const value0 = v128.load(row)
    own0 = mulAdd(a, value0, own0)
    before0 = mulAdd(b, value0, before0)
    if (vectors > 1) {
      const value1 = v128.load(row, 16)
      own1 = mulAdd(a, value1, own1)
      before1 = mulAdd(b, value1, before1)
    }
    if (vectors > 2) {
      const value2 = v128.load(row, 32)
      own2 = mulAdd(a, value2, own2)
      before2 = mulAdd(b, value2, before2)
    }
    if (vectors > 3) {
      const value3 = v128.load(row, 48)
      own3 = mulAdd(a, value3, own3)
      before3 = mulAdd(b, value3, before3)
    }
    tap += 4
  } while (tap < end)
  addTo(planes, own0)
  if (vectors > 1) addTo(planes + 16, own1)
  if (vectors > 2) addTo(planes + 32, own2)
  if (vectors > 3) addTo(planes + 48, own3)
  addTo(planes - 4, before0)
  if (vectors > 1) addTo(planes + 12, before1)
  if (vectors > 2) addTo(planes + 28, before2)
  if (vectors > 3) addTo(planes + 44, before3)
}

function forwardBlocks(adjacent: bool, first: usize, end: usize, planes: usize, count: i32): void {
  for (let vectors = (count + 3) >> 2, shift: usize = 0; vectors > 0; vectors -= 4, shift += 64) {
    if (vectors >= 4) inline.always(forwardOfKind(4, adjacent, first, end, shift, planes + shift))
    else if (vectors == 3) inline.always(forwardOfKind(3, adjacent, first, end, shift, planes + shift))
    else if (vectors == 2) inline.always(forwardOfKind(2, adjacent, first, end, shift, planes + shift))
    else inline.always(forwardOfKind(1, adjacent, first, end, shift, planes + shift))
  }
}

function forwardOfKind(vectors: i32, adjacent: bool, first: usize, end: usize, shift: usize, planes: usize): void {
  if (adjacent) inline.always(adjacentBlock(vectors, first, end, shift, planes))
  else inline.always(forwardBlock(vectors, first, end, shift, planes))
}

/** planes[a] += Σ over taps of lower weight · lower[a] + upper weight · upper[a]. It spills into the zeros around `planes`. */
export function sweepForward(first: usize, end: usize, planes: usize, count: i32, adjacent: bool): void {
  if (adjacent) inline.always(forwardBlocks(true, first, end, planes, count + 1))
  else inline.always(forwardBlocks(false, first, end, planes, count))
}

function backBlock(vectors: i32, adjacent: bool, first: usize, end: usize, shift: usize, planes: usize): void {
  const value0 = v128.load(planes)
  const value1 = v128.load(planes, 16)
  const value2 = v128.load(planes, 32)
  const value3 = v128.load(planes, 48)
  const before0 = v128.load(planes - 4)
  const before1 = v128.load(planes, 12)
  const before2 = v128.load(planes, 28)
  const before3 = v128.load(planes, 44)
  let tap = first
  do {
    const row = load<usize>(tap) + shift
    const a = v128.load32_splat(tap, LOWER_WEIGHT)
    if (adjacent) {
      const b = v128.load32_splat(tap, UPPER_WEIGHT)
      v128.store(row, mulAdd(a, value0, mulAdd(b, before0, v128.load(row))))
      if (vectors > 1) v128.store(row, mulAdd(a, value1, mulAdd(b, before1, v128.load(row, 16))), 16)
      if (vectors > 2) v128.store(row, mulAdd(a, value2, mulAdd(b, before2, v128.load(row, 32))), 32)
      if (vectors > 3) v128.store(row, mulAdd(a, value3, mulAdd(b, before3, v128.load(row, 48))), 48)
    } else {
      v128.store(row, mulAdd(a, value0, v128.load(row)))
      if (vectors > 1) v128.store(row, mulAdd(a, value1, v128.load(row, 16)), 16)
      if (vectors > 2) v128.store(row, mulAdd(a, value2, v128.load(row, 32)), 32)
      if (vectors > 3) v128.store(row, mulAdd(a, value3, v128.load(row, 48)), 48)
    }
    tap += 4
  } while (tap < end)
}

function backBlocks(adjacent: bool, first: usize, end: usize, planes: usize, count: i32): void {
  let shift: usize = 0
  let vectors = (count + 3) >> 2
  for (; vectors >= 4; vectors -= 4, shift += 64)
    inline.always(backBlock(4, adjacent, first, end, shift, planes + shift))
  if (vectors == 3) inline.always(backBlock(3, adjacent, first, end, shift, planes + shift))
  else if (vectors == 2) inline.always(backBlock(2, adjacent, first, end, shift, planes + shift))
  else if (vectors == 1) inline.always(backBlock(1, adjacent, first, end, shift, planes + shift))
}

/** The transpose of sweepForward. `planes` has zeros before and after it. */
export function sweepBack(first: usize, end: usize, planes: usize, count: i32, adjacent: bool): void {
  // Where the upper tap is the lower one's neighbour in memory, one write serves both.
  if (adjacent) {
    inline.always(backBlocks(true, first, end, planes, count + 1))
    return
  }
  for (let side: usize = 0; side <= UPPER; side += UPPER)
    inline.always(backBlocks(false, first + side, end + side, planes, count))
}

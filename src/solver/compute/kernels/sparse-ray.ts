// The Poisson fit of one ray of a TOF sinogram, on just the bins that have counts. Most bins of such a sinogram have
// none, and add nothing to the value or the gradient. The weights are those of sinogram.ts, but here the four lanes of
// a vector are four steps along the ray, where there they are four planes.
import { poissonBins } from './bins'
import { columnAt, firstStep, lastStep, minorBytes, minorWeightAt, stepFraction } from './ray'
import { addTo, firstLanes, mulAdd } from './simd'
import {
  BAND,
  COUNT,
  dataBytes,
  firstTofMm,
  FRACTION_BITS,
  leadBytes,
  lineLengthMm,
  phaseBytes,
  phases,
  phaseShift,
  PLANE,
  planeBytes,
  RISE,
  rowBytes,
  RUN_BYTES,
  runs,
  runsEnd,
  slabSteps,
  slopeOf,
  startOf,
  STRIDE,
  UNIT,
} from './sinogram'
import { tofBins, tofReachMm, tofWeights, tofWidthMm } from './tof'

/** A tap is a group of four steps at one lattice point: their weights without and with TOF, its place, and its group's. */
const TAP_BYTES = 48
const WITH_TOF = 16
const PLACE = 32
const GROUP = 36

/** Indexed by group of four steps, then by lattice point, then by step. */
let forwardSlab: usize = 0
let backSlab: usize = 0
let taps: usize = 0
/** For each group: the TOF kernel's weights, and its first tap. */
let groupWeights: usize = 0
let groupTaps: usize = 0
/** For each bin with counts in one run and TOF bin: its place in a slab, and what the Poisson kernel takes and gives. */
let places: usize = 0
let counts: usize = 0
let factors: usize = 0
let backgrounds: usize = 0
let values: usize = 0

/** Takes zeroed scratch memory: for each of the `steps` two slab rows and 28 floats, and 5 floats for each of the `planes`. Both are multiples of four, with four to spare. */
export function setSparseScratch(scratch: usize, steps: i32, planes: i32): void {
  forwardSlab = scratch
  backSlab = forwardSlab + steps * rowBytes
  taps = backSlab + steps * rowBytes
  groupWeights = taps + 2 * steps * TAP_BYTES
  groupTaps = groupWeights + 4 * steps
  places = groupTaps + 4 * steps
  counts = places + 4 * planes
  factors = counts + 4 * planes
  backgrounds = factors + 4 * planes
  values = backgrounds + 4 * planes
}

/** Measured: what a tap of a bin with counts costs, over the cost of any bin in the kernel that takes them all. */
const TAP_COST = 1.15

/** Whether the current ray is quicker to fit by its bins with counts, of which it has `filled`. */
export function isSparseRay(filled: i32): bool {
  let steepest: f32 = 0
  for (let run = runs; run < runsEnd; run += RUN_BYTES) steepest = max(steepest, abs(load<f32>(run, RISE)))
  const tapsEach = min(8.0, 2 + 1.5 * steepest * abs(stepFraction))
  const bins = tofBins * <i32>(planeBytes >> 2)
  return TAP_COST * tapsEach * filled < bins
}

function across(near: usize, far: usize, weight: v128, rest: v128): v128 {
  return mulAdd(rest, v128.load(near), f32x4.mul(weight, v128.load(near + far)))
}

function addAcross(near: usize, far: usize, weight: v128, value: v128): void {
  const further = f32x4.mul(weight, value)
  addTo(near, f32x4.sub(value, further))
  addTo(near + far, further)
}

/** Interpolates the columns of four steps into their group of the slab, or empties the group into them. */
function crossGroup(forward: bool, image: usize, first: i32, group: usize): void {
  const one = f32x4.splat(1)
  const zero = f32x4.splat(0)
  const second = min(first + 1, lastStep)
  const third = min(first + 2, lastStep)
  const fourth = min(first + 3, lastStep)
  const near0 = image + inline.always(columnAt(first))
  const near1 = image + inline.always(columnAt(second))
  const near2 = image + inline.always(columnAt(third))
  const near3 = image + inline.always(columnAt(fourth))
  const weight0 = f32x4.splat(inline.always(minorWeightAt(first)))
  const weight1 = f32x4.splat(inline.always(minorWeightAt(second)))
  const weight2 = f32x4.splat(inline.always(minorWeightAt(third)))
  const weight3 = f32x4.splat(inline.always(minorWeightAt(fourth)))
  const far = minorBytes
  const next: usize = 16 << phaseShift
  for (let phase = 0, at: usize = 0; phase < phases; phase++) {
    const band = (phase >> phaseShift) << phaseShift
    let point = group + 4 * (band * phaseBytes + (leadBytes << phaseShift)) + 16 * (phase - band)
    for (const end = at + dataBytes; at < end; at += 16, point += 4 * next) {
      const a = forward ? across(near0 + at, far, weight0, f32x4.sub(one, weight0)) : v128.load(point)
      const b = forward ? across(near1 + at, far, weight1, f32x4.sub(one, weight1)) : v128.load(point + next)
      const c = forward ? across(near2 + at, far, weight2, f32x4.sub(one, weight2)) : v128.load(point + 2 * next)
      const d = forward ? across(near3 + at, far, weight3, f32x4.sub(one, weight3)) : v128.load(point + 3 * next)
      const lowAB = f32x4.shuffle(a, b, 0, 4, 1, 5)
      const highAB = f32x4.shuffle(a, b, 2, 6, 3, 7)
      const lowCD = f32x4.shuffle(c, d, 0, 4, 1, 5)
      const highCD = f32x4.shuffle(c, d, 2, 6, 3, 7)
      const turned0 = i64x2.shuffle(lowAB, lowCD, 0, 2)
      const turned1 = i64x2.shuffle(lowAB, lowCD, 1, 3)
      const turned2 = i64x2.shuffle(highAB, highCD, 0, 2)
      const turned3 = i64x2.shuffle(highAB, highCD, 1, 3)
      v128.store(point, forward ? turned0 : zero)
      v128.store(point + next, forward ? turned1 : zero)
      v128.store(point + 2 * next, forward ? turned2 : zero)
      v128.store(point + 3 * next, forward ? turned3 : zero)
      if (forward) continue
      inline.always(addAcross(near0 + at, far, weight0, turned0))
      inline.always(addAcross(near1 + at, far, weight1, turned1))
      inline.always(addAcross(near2 + at, far, weight2, turned2))
      inline.always(addAcross(near3 + at, far, weight3, turned3))
    }
  }
}

/** Writes the taps of a run's first plane. */
function placeTaps(run: usize, lengthMm: f64): void {
  const slope = slopeOf(run)
  const laneSlopes = i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(slope))
  const stepMm = f32x4.splat(<f32>(lengthMm * abs(stepFraction)))
  const weightScale = f32x4.mul(stepMm, f32x4.splat(<f32>(1 / UNIT)))
  let tap = taps
  let group = 0
  for (let first = firstStep; first <= lastStep; first += slabSteps) {
    let start = startOf(run, first)
    for (let step = first; step <= min(lastStep, first + slabSteps - 1); step += 4, group++, start += 4 * slope) {
      store<usize>(groupTaps + 4 * group, tap)
      const position = i32x4.add(i32x4.splat(start), laneSlopes)
      const lower = i32x4.shr_s(position, FRACTION_BITS)
      const real = firstLanes(lastStep - step + 1)
      const weight = f32x4.mul(f32x4.convert_i32x4_s(i32x4.sub(position, i32x4.shl(lower, FRACTION_BITS))), weightScale)
      const ofLower = v128.and(f32x4.sub(stepMm, weight), real)
      const ofUpper = v128.and(weight, real)
      const end = start + slope * min(3, lastStep - step)
      const groupPlace = 4 * (group * rowBytes + load<usize>(run, BAND))
      let below = i32x4.splat(0)
      for (let point = min(start, end) >> FRACTION_BITS; point <= (max(start, end) >> FRACTION_BITS) + 1; point++) {
        const here = i32x4.eq(lower, i32x4.splat(point))
        const weights = v128.or(v128.and(ofLower, here), v128.and(ofUpper, below))
        below = here
        v128.store(tap, weights)
        store<usize>(tap, groupPlace + 16 * point, PLACE)
        store<usize>(tap, groupWeights + 16 * group, GROUP)
        tap += TAP_BYTES * <usize>v128.any_true(weights)
      }
    }
  }
  store<usize>(groupTaps + 4 * group, tap)
}

/** Gathers the bins of a run that have counts, from rows that begin at the sinogram's first plane. Returns how many. */
function findFilled(run: usize, countsRow: usize, factorsRow: usize, backgroundRow: usize): i32 {
  const planes = load<i32>(run, COUNT)
  const stride = 4 * load<usize>(run, STRIDE)
  const firstPlane = 4 * load<usize>(run, PLANE)
  const zero = f32x4.splat(0)
  let found: usize = 0
  for (let first = 0; first < planes; first += 64) {
    const row = countsRow + firstPlane + first * stride
    const count = min(64, planes - first)
    let filled: u64 = 0
    if (stride == 4)
      for (let plane = 0; plane < count; plane += 4)
        filled |= (<u64>i32x4.bitmask(f32x4.gt(v128.load(row + 4 * plane), zero))) << plane
    else for (let plane = 0; plane < count; plane++) filled |= (<u64>(load<f32>(row + stride * plane) > 0)) << plane
    for (filled &= u64.MAX_VALUE >> (64 - count); filled; filled &= filled - 1, found += 4) {
      const plane = first + <i32>ctz(filled)
      const at = firstPlane + plane * stride
      store<i32>(places + found, (16 * plane) << phaseShift)
      store<f32>(counts + found, load<f32>(countsRow + at))
      store<f32>(factors + found, load<f32>(factorsRow + at))
      store<f32>(backgrounds + found, load<f32>(backgroundRow + at))
    }
  }
  return <i32>(found >> 2)
}

/** Writes the line integrals of `bins` bins from the `index`-th on. `bins` is a constant wherever this is inlined. */
function gather(bins: i32, index: usize, first: usize, end: usize): void {
  const plane0 = forwardSlab + load<usize>(places + index)
  const plane1 = forwardSlab + load<usize>(places + index, 4)
  const plane2 = forwardSlab + load<usize>(places + index, 8)
  const plane3 = forwardSlab + load<usize>(places + index, 12)
  let sum0 = f32x4.splat(0)
  let sum1 = sum0
  let sum2 = sum0
  let sum3 = sum0
  for (let tap = first; tap < end; tap += TAP_BYTES) {
    const place = load<usize>(tap, PLACE)
    const weights = v128.load(tap, WITH_TOF)
    sum0 = mulAdd(weights, v128.load(plane0 + place), sum0)
    if (bins > 1) sum1 = mulAdd(weights, v128.load(plane1 + place), sum1)
    if (bins > 2) sum2 = mulAdd(weights, v128.load(plane2 + place), sum2)
    if (bins > 3) sum3 = mulAdd(weights, v128.load(plane3 + place), sum3)
  }
  const early = f32x4.add(f32x4.shuffle(sum0, sum1, 0, 4, 1, 5), f32x4.shuffle(sum0, sum1, 2, 6, 3, 7))
  const late = f32x4.add(f32x4.shuffle(sum2, sum3, 0, 4, 1, 5), f32x4.shuffle(sum2, sum3, 2, 6, 3, 7))
  v128.store(values + index, f32x4.add(i64x2.shuffle(early, late, 0, 2), i64x2.shuffle(early, late, 1, 3)))
}

/** The transpose of `gather`. */
function scatter(bins: i32, index: usize, first: usize, end: usize): void {
  const plane0 = backSlab + load<usize>(places + index)
  const plane1 = backSlab + load<usize>(places + index, 4)
  const plane2 = backSlab + load<usize>(places + index, 8)
  const plane3 = backSlab + load<usize>(places + index, 12)
  const value0 = v128.load32_splat(values + index)
  const value1 = v128.load32_splat(values + index, 4)
  const value2 = v128.load32_splat(values + index, 8)
  const value3 = v128.load32_splat(values + index, 12)
  for (let tap = first; tap < end; tap += TAP_BYTES) {
    const place = load<usize>(tap, PLACE)
    const weights = v128.load(tap, WITH_TOF)
    addTo(plane0 + place, f32x4.mul(weights, value0))
    if (bins > 1) addTo(plane1 + place, f32x4.mul(weights, value1))
    if (bins > 2) addTo(plane2 + place, f32x4.mul(weights, value2))
    if (bins > 3) addTo(plane3 + place, f32x4.mul(weights, value3))
  }
}

function gatherAll(filled: i32, first: usize, end: usize): void {
  let index: usize = 0
  for (; filled >= 4; filled -= 4, index += 16) inline.always(gather(4, index, first, end))
  if (filled == 3) inline.always(gather(3, index, first, end))
  else if (filled == 2) inline.always(gather(2, index, first, end))
  else if (filled == 1) inline.always(gather(1, index, first, end))
}

function scatterAll(filled: i32, first: usize, end: usize): void {
  let index: usize = 0
  for (; filled >= 4; filled -= 4, index += 16) inline.always(scatter(4, index, first, end))
  if (filled == 3) inline.always(scatter(3, index, first, end))
  else if (filled == 2) inline.always(scatter(2, index, first, end))
  else if (filled == 1) inline.always(scatter(1, index, first, end))
}

/**
 * What `forwardRay`, `poissonBins` and, with an accumulator, `backRay` do together. The factors and the background move
 * on by so many bytes from one TOF bin to the next.
 */
export function fitSparseRay(
  image: usize,
  accumulator: usize,
  withValue: bool,
  countsRow: usize,
  factorsRow: usize,
  factorsBytes: usize,
  backgroundRow: usize,
  backgroundBytes: usize,
): f64 {
  const steps = lastStep - firstStep + 1
  for (let step = 0; step < steps; step += 4)
    inline.always(crossGroup(true, image, firstStep + step, forwardSlab + step * rowBytes))
  let value: f64 = 0
  for (let run = runs; run < runsEnd; run += RUN_BYTES) {
    const lengthMm = lineLengthMm(run)
    const stepMm = -stepFraction * lengthMm
    const stepsPerMm = 1 / stepMm
    const reach = tofReachMm * abs(stepsPerMm)
    const firstMm = firstTofMm(firstStep, lengthMm)
    placeTaps(run, lengthMm)
    for (let bin = 0; bin < tofBins; bin++) {
      const filled = findFilled(
        run,
        countsRow + bin * planeBytes,
        factorsRow + bin * factorsBytes,
        backgroundRow + bin * backgroundBytes,
      )
      if (filled == 0) continue
      const centre = (<f64>bin * tofWidthMm - firstMm) * stepsPerMm
      const from = max(0, <i32>ceil(centre - reach))
      const to = min(steps - 1, <i32>floor(centre + reach))
      let first: usize = 0
      let end: usize = 0
      if (from <= to) {
        let offset = f32x4.add(f32x4(0, 1, 2, 3), f32x4.splat(<f32>(<f64>(from & ~3) - centre)))
        for (let group = from >> 2; group <= to >> 2; group++, offset = f32x4.add(offset, f32x4.splat(4)))
          v128.store(groupWeights + 16 * group, inline.always(tofWeights(f32x4.mul(offset, f32x4.splat(<f32>stepMm)))))
        first = load<usize>(groupTaps + (from & ~3))
        end = load<usize>(groupTaps + (to & ~3), 4)
        for (let tap = first; tap < end; tap += TAP_BYTES)
          v128.store(tap, f32x4.mul(v128.load(tap), v128.load(load<usize>(tap, GROUP))), WITH_TOF)
      }
      gatherAll(filled, first, end)
      value += poissonBins(withValue, values, counts, factors, backgrounds, values, filled)
      if (accumulator) scatterAll(filled, first, end)
    }
  }
  if (!accumulator) return value
  for (let step = 0; step < steps; step += 4)
    inline.always(crossGroup(false, accumulator, firstStep + step, backSlab + step * rowBytes))
  return value
}

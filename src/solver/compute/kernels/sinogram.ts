// Joseph's projector for all planes of one transaxial ray. The ray's columns are interpolated once into a slab of
// [step][z]; each run of planes is then a sum of shifted slab rows. The slab holds a few steps at a time, so that it
// stays in the first-level cache. axial-plan.ts lays out the rows and the runs.
import { countPositive } from './bins'
import { chordMm, columnAt, firstStep, fractionAt, lastStep, minorBytes, minorWeightAt, stepFraction } from './ray'
import { addTo, mulAdd } from './simd'
import { LOWER_WEIGHT, MAX_STEPS, sweepBack, sweepForward, UPPER, UPPER_WEIGHT } from './sweeps'
import { tofBins, tofReachMm, tofWeights, tofWidthMm } from './tof'

/** A run of equally spaced parallel planes, as axial-plan.ts writes it: eight 32-bit fields. */
export const RUN_BYTES = 32
const START = 0 // where its first plane starts, in lattice points from the start of a slab row's band
export const RISE = 4 // how many lattice points its lines climb
const RISE_MM = 8
export const COUNT = 12
export const BAND = 16 // bytes from the start of a slab row
const SLOT = 20 // bytes from the start of the slots
export const PLANE = 24 // its first plane's index in the sinogram
export const STRIDE = 28 // planes between its members

export const FRACTION_BITS = 16
export const UNIT: f64 = 65536

export let runs: usize = 0
export let runsEnd: usize = 0
export let planeBytes: usize = 0
let slotBytes: usize = 0
export let phaseShift = 0
export let phases = 0
export let phaseBytes: usize = 0
export let leadBytes: usize = 0
export let dataBytes: usize = 0
export let rowBytes: usize = 0
export let slabSteps = 0

let taps: usize = 0
let tofTaps: usize = 0
let tofSums: usize = 0
let slots: usize = 0
let forwardSlab: usize = 0
let backSlab: usize = 0

export function setRuns(table: usize, count: i32, planes: i32, slotFloats: i32): void {
  runs = table
  runsEnd = table + count * RUN_BYTES
  planeBytes = 4 * planes
  slotBytes = 4 * slotFloats
}

export function setSlabRows(shift: i32, phaseCount: i32, phaseFloats: i32, leadFloats: i32, dataFloats: i32): void {
  phaseShift = shift
  phases = phaseCount
  phaseBytes = 4 * phaseFloats
  leadBytes = 4 * leadFloats
  dataBytes = 4 * dataFloats
  rowBytes = phases * phaseBytes
  slabSteps = min(MAX_STEPS, max(8, (24000 / <i32>rowBytes) & ~3))
}

/** Takes zeroed scratch memory: 304 floats, two slabs of 32 rows, and the slots of each TOF bin. */
export function setSinogramScratch(scratch: usize): void {
  taps = scratch
  tofTaps = taps + 16 * MAX_STEPS
  tofSums = tofTaps + 16 * MAX_STEPS
  forwardSlab = tofSums + 4 * MAX_STEPS + 64
  backSlab = forwardSlab + MAX_STEPS * rowBytes
  slots = backSlab + MAX_STEPS * rowBytes
}

function interpolateFour(row: usize, near: usize, far: usize, a: v128, b: v128): void {
  v128.store(row, mulAdd(a, v128.load(near), f32x4.mul(b, v128.load(far))))
  v128.store(row, mulAdd(a, v128.load(near, 16), f32x4.mul(b, v128.load(far, 16))), 16)
  v128.store(row, mulAdd(a, v128.load(near, 32), f32x4.mul(b, v128.load(far, 32))), 32)
  v128.store(row, mulAdd(a, v128.load(near, 48), f32x4.mul(b, v128.load(far, 48))), 48)
}

function addFour(row: usize, column: usize, weight: v128): void {
  v128.store(column, mulAdd(weight, v128.load(row), v128.load(column)))
  v128.store(column, mulAdd(weight, v128.load(row, 16), v128.load(column, 16)), 16)
  v128.store(column, mulAdd(weight, v128.load(row, 32), v128.load(column, 32)), 32)
  v128.store(column, mulAdd(weight, v128.load(row, 48), v128.load(column, 48)), 48)
}

/** Interpolates the ray's columns into the slab, or empties the slab into them. */
function crossSlab(forward: bool, image: usize, first: i32, steps: i32): void {
  const bytes = dataBytes
  const zero = f32x4.splat(0)
  let row = (forward ? forwardSlab : backSlab) + leadBytes
  for (let step = first; step < first + steps; step++) {
    let near = image + inline.always(columnAt(step))
    let far = near + minorBytes
    const b = f32x4.splat(inline.always(minorWeightAt(step)))
    const a = f32x4.sub(f32x4.splat(1), b)
    for (let phase = 0; phase < phases; phase++, row += phaseBytes) {
      let at = row
      for (const end = row + (bytes & ~63); at < end; at += 64, near += 64, far += 64) {
        if (forward) {
          inline.always(interpolateFour(at, near, far, a, b))
          continue
        }
        inline.always(addFour(at, near, a))
        inline.always(addFour(at, far, b))
        v128.store(at, zero)
        v128.store(at, zero, 16)
        v128.store(at, zero, 32)
        v128.store(at, zero, 48)
      }
      for (; at < row + bytes; at += 16, near += 16, far += 16) {
        if (forward) v128.store(at, mulAdd(a, v128.load(near), f32x4.mul(b, v128.load(far))))
        else {
          addTo(near, f32x4.mul(a, v128.load(at)))
          addTo(far, f32x4.mul(b, v128.load(at)))
          v128.store(at, zero)
        }
      }
    }
  }
}

export function lineLengthMm(run: usize): f64 {
  const riseMm = <f64>load<f32>(run, RISE_MM)
  return Math.sqrt(chordMm * chordMm + riseMm * riseMm)
}

/** Where a run's first plane lies at a step, and how far it moves with each, in lattice points with a fixed point. */
export function startOf(run: usize, step: i32): i32 {
  return <i32>nearest((<f64>load<f32>(run, START) + <f64>load<f32>(run, RISE) * fractionAt(step)) * UNIT)
}

export function slopeOf(run: usize): i32 {
  return <i32>nearest(<f64>load<f32>(run, RISE) * stepFraction * UNIT)
}

/** How far a step lies from the centre of the first TOF bin. */
export function firstTofMm(step: i32, lengthMm: f64): f64 {
  return (0.5 - fractionAt(step)) * lengthMm + 0.5 * <f64>(tofBins - 1) * tofWidthMm
}

/** Writes where a run's first plane crosses each slab row, and the weights of the two lattice points there. */
function placeTaps(run: usize, slab: usize, first: i32, steps: i32, lengthMm: f64): void {
  const slope = inline.always(slopeOf(run))
  const start = inline.always(startOf(run, first))
  const lanes = i32x4(0, 1, 2, 3)
  let position = i32x4.add(i32x4.splat(start), i32x4.mul(lanes, i32x4.splat(slope)))
  let row = i32x4.add(i32x4.splat(<i32>(slab + load<usize>(run, BAND))), i32x4.mul(lanes, i32x4.splat(<i32>rowBytes)))
  const positionStep = i32x4.splat(4 * slope)
  const rowStep = i32x4.splat(4 * <i32>rowBytes)
  const stepMm = f32x4.splat(<f32>(lengthMm * abs(stepFraction)))
  const weightScale = f32x4.mul(stepMm, f32x4.splat(<f32>(1 / UNIT)))
  const fractionMask = i32x4.splat((1 << FRACTION_BITS) - 1)
  const shift = phaseShift
  const phaseMask = i32x4.splat((1 << shift) - 1)
  const phaseStride = i32x4.splat(<i32>phaseBytes)
  const end = taps + 4 * steps
  for (let tap = taps; tap < end; tap += 16) {
    const lower = i32x4.shr_s(position, FRACTION_BITS)
    const weight = f32x4.mul(f32x4.convert_i32x4_s(v128.and(position, fractionMask)), weightScale)
    if (shift == 0) v128.store(tap, i32x4.add(row, i32x4.shl(lower, 2)))
    else {
      const upper = i32x4.add(lower, i32x4.splat(1))
      v128.store(tap, i32x4.add(row, inline.always(addressOf(lower, shift, phaseMask, phaseStride))))
      v128.store(tap, i32x4.add(row, inline.always(addressOf(upper, shift, phaseMask, phaseStride))), UPPER)
    }
    v128.store(tap, f32x4.sub(stepMm, weight), LOWER_WEIGHT)
    v128.store(tap, weight, UPPER_WEIGHT)
    position = i32x4.add(position, positionStep)
    row = i32x4.add(row, rowStep)
  }
}

/** Lattice point n lies in phase n mod Q, at place n div Q. */
function addressOf(point: v128, shift: i32, phaseMask: v128, phaseStride: v128): v128 {
  return i32x4.add(i32x4.mul(v128.and(point, phaseMask), phaseStride), i32x4.shl(i32x4.shr_s(point, shift), 2))
}

function sweep(forward: bool, first: usize, steps: i32, slot: usize, count: i32): void {
  if (forward) sweepForward(first, first + 4 * steps, slot, count, phaseShift == 0)
  else sweepBack(first, first + 4 * steps, slot, count, phaseShift == 0)
}

/** Copies some taps, times four weights, to the table of taps with TOF. */
function weighTaps(tap: usize, out: usize, weight: v128): void {
  v128.store(out, v128.load(tap))
  v128.store(out, v128.load(tap, UPPER), UPPER)
  v128.store(out, f32x4.mul(weight, v128.load(tap, LOWER_WEIGHT)), LOWER_WEIGHT)
  v128.store(out, f32x4.mul(weight, v128.load(tap, UPPER_WEIGHT)), UPPER_WEIGHT)
}

/** Sweeps each TOF bin over the steps within its reach. If they are to be `summed`, it adds up their weights instead. */
function sweepTofBins(forward: bool, summed: bool, run: usize, first: i32, steps: i32, lengthMm: f64): void {
  const stepMm = -stepFraction * lengthMm
  const stepsPerMm = 1 / stepMm
  const reach = tofReachMm * abs(stepsPerMm)
  const firstMm = firstTofMm(first, lengthMm)
  for (let bin = 0; bin < tofBins; bin++) {
    const centre = (<f64>bin * tofWidthMm - firstMm) * stepsPerMm
    const from = max(0, <i32>ceil(centre - reach))
    const count = min(steps - 1, <i32>floor(centre + reach)) - from + 1
    if (count <= 0) continue
    let distanceMm = f32x4.mul(
      f32x4.add(f32x4(0, 1, 2, 3), f32x4.splat(<f32>(<f64>from - centre))),
      f32x4.splat(<f32>stepMm),
    )
    const advance = f32x4.splat(<f32>(4 * stepMm))
    for (let at: usize = 4 * from, out = tofTaps; out < tofTaps + 4 * count; at += 16, out += 16) {
      const weight = inline.always(tofWeights(distanceMm))
      if (summed) addTo(tofSums + at, weight)
      else inline.always(weighTaps(taps + at, out, weight))
      distanceMm = f32x4.add(distanceMm, advance)
    }
    if (!summed) sweep(forward, tofTaps, count, slots + bin * slotBytes + load<usize>(run, SLOT), load<i32>(run, COUNT))
  }
}

/** Does all runs over some steps. With `isEven`, the first TOF bin's slots stand for those of all. */
function sweepRuns(forward: bool, isEven: bool, first: i32, steps: i32): void {
  for (let run = runs; run < runsEnd; run += RUN_BYTES) {
    const lengthMm = lineLengthMm(run)
    placeTaps(run, forward ? forwardSlab : backSlab, first, steps, lengthMm)
    if (tofReachMm > 0) {
      sweepTofBins(forward, isEven, run, first, steps, lengthMm)
      if (!isEven) continue
      for (let at: usize = 0; at < 4 * MAX_STEPS; at += 16) {
        inline.always(weighTaps(taps + at, taps + at, v128.load(tofSums + at)))
        v128.store(tofSums + at, f32x4.splat(0))
      }
    }
    sweep(forward, taps, steps, slots + load<usize>(run, SLOT), load<i32>(run, COUNT))
  }
}

function forwardSteps(image: usize, first: i32, steps: i32): void {
  inline.always(crossSlab(true, image, first, steps))
  sweepRuns(true, false, first, steps)
}

/** It sweeps the same taps as the forward projection, which makes it that one's exact transpose. */
function backSteps(image: usize, isEven: bool): void {
  for (let first = firstStep; first <= lastStep; first += slabSteps) {
    const steps = min(slabSteps, lastStep - first + 1)
    sweepRuns(false, isEven, first, steps)
    inline.always(crossSlab(false, image, first, steps))
  }
}

/** Copies between a ray's planes as the sinogram holds them and the slots, where each run has zeros around it. */
function copyPlanes(toSlots: bool, planes: usize, bins: i32): void {
  for (let bin = 0; bin < bins; bin++) {
    for (let run = runs; run < runsEnd; run += RUN_BYTES) {
      let slot = slots + bin * slotBytes + load<usize>(run, SLOT)
      let plane = planes + bin * planeBytes + 4 * load<i32>(run, PLANE)
      const stride = load<i32>(run, STRIDE)
      let left = load<i32>(run, COUNT)
      for (; stride == 1 && left >= 4; left -= 4, slot += 16, plane += 16) {
        if (toSlots) v128.store(slot, v128.load(plane))
        else v128.store(plane, v128.load(slot))
      }
      for (; left > 0; left--, slot += 4, plane += 4 * stride) {
        if (toSlots) store<f32>(slot, load<f32>(plane))
        else store<f32>(plane, load<f32>(slot))
      }
    }
  }
}

function clearSlots(bins: i32): void {
  const zero = f32x4.splat(0)
  for (let slot = slots, end = slots + bins * slotBytes; slot < end; slot += 16) v128.store(slot, zero)
}

/** Writes the line integrals of the current ray, indexed TOF bin · planes + plane. */
export function forwardRay(image: usize, planes: usize): void {
  clearSlots(tofBins)
  for (let first = firstStep; first <= lastStep; first += slabSteps)
    forwardSteps(image, first, min(slabSteps, lastStep - first + 1))
  copyPlanes(false, planes, tofBins)
}

/** Whether all planes of a TOF bin are above 0 so far. */
function isBinCrossed(bin: i32): bool {
  for (let run = runs; run < runsEnd; run += RUN_BYTES) {
    const count = load<i32>(run, COUNT)
    if (countPositive(slots + bin * slotBytes + load<usize>(run, SLOT), count) < count) return false
  }
  return true
}

/**
 * Writes values that are above 0 just where those of `forwardRay` are. One step in the middle of a TOF bin's reach mostly shows
 * that, for its neighbours too. Only where it does not are all the steps within that reach taken.
 */
export function probeRay(image: usize, planes: usize): void {
  clearSlots(tofBins)
  // The bins go by ascending steps, so that no stretch is taken twice.
  for (let turn = 0, next = firstStep; turn < tofBins && next <= lastStep; turn++) {
    const bin = stepFraction < 0 ? turn : tofBins - 1 - turn
    let from = tofReachMm > 0 ? <f64>lastStep + 1 : <f64>firstStep
    let to = tofReachMm > 0 ? <f64>firstStep - 1 : <f64>lastStep
    for (let run = runs; run < runsEnd && tofReachMm > 0; run += RUN_BYTES) {
      const lengthMm = lineLengthMm(run)
      const stepsPerMm = -1 / (stepFraction * lengthMm)
      const centre = <f64>firstStep + (<f64>bin * tofWidthMm - firstTofMm(firstStep, lengthMm)) * stepsPerMm
      from = min(from, centre - tofReachMm * abs(stepsPerMm))
      to = max(to, centre + tofReachMm * abs(stepsPerMm))
    }
    const first = <i32>max(<f64>next, floor(from))
    const last = <i32>min(<f64>lastStep, ceil(to))
    if (first > last || isBinCrossed(bin)) continue
    forwardSteps(image, (first + last + 1) >> 1, 1)
    if (isBinCrossed(bin)) continue
    for (let step = first; step <= last; step += slabSteps) forwardSteps(image, step, min(slabSteps, last - step + 1))
    next = last + 1
  }
  copyPlanes(false, planes, tofBins)
}

/** Adds the transpose of forwardRay to the image. */
export function backRay(image: usize, planes: usize): void {
  clearSlots(tofBins)
  copyPlanes(true, planes, tofBins)
  backSteps(image, false)
}

/** As `backRay`, for one row of planes that holds for every TOF bin. */
export function backEvenly(image: usize, planes: usize): void {
  clearSlots(1)
  copyPlanes(true, planes, 1)
  backSteps(image, true)
}

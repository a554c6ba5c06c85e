// The potentials of recon/priors/, for one of the 13 directions at a time. A pair counts only if both of its voxels are
// positive: the solver keeps every voxel in use above zero, and all others at zero.
import { addTo, mulAdd, total, widenAdd } from './simd'

const QUADRATIC = 0
const RDP = 1
const TV = 2
const GRADIENT = 0
const CURVATURE = 1
const VALUE = 2

let halfGamma: f32 = 1
let kappa: usize = 0
let links: usize = 0
let linkShift = 0

/** RDP's γ, and the stretch's part of the images that PairWeights describes. A pointer of 0 is an image left out. */
export function setPairs(gamma: f32, kappaAt: usize, linksAt: usize, direction: i32): void {
  halfGamma = gamma / 2
  kappa = kappaAt
  links = linksAt
  linkShift = 2 * direction
}

function pairLoop(
  kind: i32,
  mode: i32,
  image: usize,
  out: usize,
  scratch: usize,
  bytes: usize,
  offset: usize,
  weight: f32,
  epsilon: f32,
): f64 {
  const zero = f32x4.splat(0)
  const one = f32x4.splat(1)
  const w = f32x4.splat(weight)
  const small = f32x4.splat(epsilon)
  const edge = f32x4.splat(halfGamma)
  const stretch = f32x4.splat(0.5 + halfGamma)
  const kappaAt = kappa
  const linksAt = links
  const bits = linkShift
  let sums = f64x2.splat(0)
  for (let at: usize = 0; at < bytes; at += 16) {
    const here = v128.load(image + at)
    const there = v128.load(image + offset + at)
    const least = f32x4.pmin(here, there)
    let pairWeight = v128.and(w, f32x4.gt(least, zero))
    if (kappaAt)
      pairWeight = f32x4.mul(pairWeight, f32x4.mul(v128.load(kappaAt + at), v128.load(kappaAt + offset + at)))
    if (linksAt) {
      const votes = v128.and(i32x4.shr_u(v128.load(linksAt + at), bits), i32x4.splat(3))
      pairWeight = f32x4.mul(pairWeight, f32x4.mul(f32x4.convert_i32x4_s(votes), f32x4.splat(0.5)))
    }
    const difference = f32x4.sub(here, there)
    let value = zero
    let toHere: v128
    let toThere: v128
    if (kind == RDP) {
      // x + x′ + γ|d| = (1 + γ)|d| + 2·min(x, x′). This is half the denominator: ε arrives halved.
      const half = mulAdd(f32x4.abs(difference), stretch, f32x4.add(least, small))
      if (mode == CURVATURE) {
        const inverse = f32x4.div(one, half)
        const scale = f32x4.mul(f32x4.add(pairWeight, pairWeight), inverse)
        const shareHere = f32x4.mul(f32x4.add(here, small), inverse)
        const shareThere = f32x4.mul(f32x4.add(there, small), inverse)
        toHere = f32x4.mul(scale, f32x4.mul(shareThere, shareThere))
        toThere = f32x4.mul(scale, f32x4.mul(shareHere, shareHere))
      } else {
        const ratio = f32x4.div(difference, half)
        const weighted = f32x4.mul(pairWeight, ratio)
        value = f32x4.mul(weighted, difference)
        const odd = f32x4.mul(weighted, f32x4.sub(f32x4.splat(2), f32x4.mul(edge, f32x4.abs(ratio))))
        const even = f32x4.mul(weighted, f32x4.mul(ratio, f32x4.splat(-0.5)))
        toHere = f32x4.add(even, odd)
        toThere = f32x4.sub(even, odd)
      }
    } else {
      // Both are w·d²/2 near 0. Total variation turns linear at ε, which scales it by 1/max(|d|, ε).
      const slope = kind == TV ? f32x4.div(pairWeight, f32x4.pmax(f32x4.abs(difference), small)) : pairWeight
      toHere = mode == CURVATURE ? slope : f32x4.mul(slope, difference)
      toThere = mode == CURVATURE ? slope : f32x4.neg(toHere)
      const size = f32x4.abs(difference)
      const bent = kind == TV ? f32x4.pmin(size, small) : size
      value = f32x4.mul(f32x4.abs(toHere), mulAdd(bent, f32x4.splat(-0.5), size))
    }
    if (mode == VALUE) sums = widenAdd(sums, value)
    else {
      addTo(out + at, toHere)
      v128.store(scratch + at, toThere)
    }
  }
  // Apart from the first loop, because a read that overlaps a recent write by one lane stalls the processor.
  if (mode != VALUE) for (let at: usize = 0; at < bytes; at += 16) addTo(out + offset + at, v128.load(scratch + at))
  return total(sums)
}

function pairsOfKind(
  kind: i32,
  mode: i32,
  image: usize,
  out: usize,
  scratch: usize,
  bytes: usize,
  offset: usize,
  weight: f32,
  epsilon: f32,
): f64 {
  if (mode == GRADIENT)
    return inline.always(pairLoop(kind, GRADIENT, image, out, scratch, bytes, offset, weight, epsilon))
  if (mode == CURVATURE)
    return inline.always(pairLoop(kind, CURVATURE, image, out, scratch, bytes, offset, weight, epsilon))
  return inline.always(pairLoop(kind, VALUE, image, out, scratch, bytes, offset, weight, epsilon))
}

/** Pairs each of `count` voxels with the one `offset` further. Adds the gradient or the curvature to `out`, or returns the value. */
export function sumPairs(
  kind: i32,
  mode: i32,
  image: usize,
  out: usize,
  scratch: usize,
  count: i32,
  offset: i32,
  weight: f32,
  epsilon: f32,
): f64 {
  if (kind == RDP)
    return inline.always(pairsOfKind(RDP, mode, image, out, scratch, 4 * count, 4 * offset, weight / 2, epsilon / 2))
  if (kind == TV)
    return inline.always(pairsOfKind(TV, mode, image, out, scratch, 4 * count, 4 * offset, weight, epsilon))
  return inline.always(pairsOfKind(QUADRATIC, mode, image, out, scratch, 4 * count, 4 * offset, weight, epsilon))
}

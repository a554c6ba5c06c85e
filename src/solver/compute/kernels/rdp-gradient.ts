// The gradient of the relative difference prior, which the default solver takes at every step. It is what pairs.ts
// gives, but for the three directions between two columns at once, so that each voxel is read and written less often.
// The divisions have a loop of their own, since the processor overlaps the turns of a short loop far better.
import { addTo, mulAdd } from './simd'

// Vectors that are read, since the runtime would rebuild constant ones in every turn of a loop.
let zeros = f32x4.splat(0)
let twos = f32x4.splat(0)
let minusHalves = f32x4.splat(0)
let sizeBits = f32x4.splat(0)
let halfGammas = f32x4.splat(0)
let stretches = f32x4.splat(0)
let halfEpsilons = f32x4.splat(0)

export function setRdp(gamma: f32, epsilon: f32): void {
  zeros = f32x4.splat(0 * gamma)
  twos = f32x4.splat(2)
  minusHalves = f32x4.splat(-0.5)
  sizeBits = i32x4.splat(0x7fffffff)
  halfGammas = f32x4.splat(gamma / 2)
  stretches = f32x4.splat(0.5 + gamma / 2)
  halfEpsilons = f32x4.splat(epsilon / 2)
}

/** The ratios of a vector of voxels lie together: with the other column one lower, level and one higher. */
const RATIO_BYTES = 48

/** Writes each pair's difference over half its denominator, or 0 if one of its voxels is not in use. */
function writeRatios(image: usize, others: usize, bytes: usize, ratios: usize): void {
  const zero = zeros
  const size = sizeBits
  const stretch = stretches
  const halfEpsilon = halfEpsilons
  for (const end = image + bytes; image < end; image += 16, others += 16, ratios += RATIO_BYTES) {
    const here = v128.load(image)
    const there = v128.load(others)
    const difference = f32x4.sub(here, there)
    const least = f32x4.pmin(here, there)
    const half = mulAdd(v128.and(difference, size), stretch, f32x4.add(least, halfEpsilon))
    v128.store(ratios, v128.and(f32x4.div(difference, half), f32x4.gt(least, zero)))
  }
}

/** The gradient is even + odd at the first voxel of a pair, and even − odd at the second. */
function addPairs(
  withKappa: bool,
  ratios: usize,
  kappa: usize,
  out: usize,
  bytes: usize,
  offset: usize,
  level: v128,
  slanted: v128,
): void {
  const two = twos
  const minusHalf = minusHalves
  const size = sizeBits
  const halfGamma = halfGammas
  // What the last vector left for the other column: in its own place, and from its pairs one higher and one lower.
  let pending = zeros
  let lastUp = pending
  let lastDown = pending
  let below = kappa + offset - 4
  let other = out + offset - 16
  for (const end = out + bytes; out < end; out += 16, other += 16, kappa += 16, below += 16, ratios += RATIO_BYTES) {
    const own = withKappa ? v128.load(kappa) : two
    const ownSlanted = withKappa ? f32x4.mul(slanted, own) : slanted

    let ratio = v128.load(ratios)
    let share = f32x4.mul(ratio, withKappa ? f32x4.mul(ownSlanted, v128.load(below)) : slanted)
    let even = f32x4.mul(share, f32x4.mul(ratio, minusHalf))
    let odd = f32x4.mul(share, f32x4.sub(two, f32x4.mul(halfGamma, v128.and(ratio, size))))
    let toHere = f32x4.add(even, odd)
    const down = f32x4.sub(even, odd)
    addTo(other, f32x4.add(pending, f32x4.shuffle(lastDown, down, 1, 2, 3, 4)))
    lastDown = down

    ratio = v128.load(ratios, 32)
    share = f32x4.mul(ratio, withKappa ? f32x4.mul(ownSlanted, v128.load(below, 8)) : slanted)
    even = f32x4.mul(share, f32x4.mul(ratio, minusHalf))
    odd = f32x4.mul(share, f32x4.sub(two, f32x4.mul(halfGamma, v128.and(ratio, size))))
    toHere = f32x4.add(toHere, f32x4.add(even, odd))
    const up = f32x4.sub(even, odd)
    pending = f32x4.shuffle(lastUp, up, 3, 4, 5, 6)
    lastUp = up

    ratio = v128.load(ratios, 16)
    share = f32x4.mul(ratio, withKappa ? f32x4.mul(f32x4.mul(level, own), v128.load(below, 4)) : level)
    even = f32x4.mul(share, f32x4.mul(ratio, minusHalf))
    odd = f32x4.mul(share, f32x4.sub(two, f32x4.mul(halfGamma, v128.and(ratio, size))))
    pending = f32x4.add(pending, f32x4.sub(even, odd))
    addTo(out, f32x4.add(toHere, f32x4.add(even, odd)))
  }
  addTo(other, f32x4.add(pending, f32x4.shuffle(lastDown, zeros, 1, 2, 3, 4)))
  addTo(other + 16, f32x4.shuffle(lastUp, zeros, 3, 4, 5, 6))
}

/**
 * Pairs each of `count` voxels with the one `offset` further, which lies in another column, and with the two beside that
 * along z. `level` and `slanted` are the weights of the two kinds of pair. A `kappa` of 0 is one left out. `scratch` has
 * room for three floats a voxel.
 */
export function addRdpGradient(
  image: usize,
  kappa: usize,
  out: usize,
  scratch: usize,
  count: i32,
  offset: i32,
  level: f32,
  slanted: f32,
): void {
  for (let side = 0; side < 3; side++)
    writeRatios(image, image + 4 * (offset + side - 1), 4 * count, scratch + 16 * side)
  const levels = f32x4.splat(level / 2)
  const slants = f32x4.splat(slanted / 2)
  if (kappa) inline.always(addPairs(true, scratch, kappa, out, 4 * count, 4 * offset, levels, slants))
  else inline.always(addPairs(false, scratch, 0, out, 4 * count, 4 * offset, levels, slants))
}

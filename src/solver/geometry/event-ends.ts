// Where the two ends of a list's events lie.

/** Crystal number ring · perRing + position lies at the x and y of its position, and at the z of its ring. */
interface Rings {
  readonly perRing: number
  readonly acrossMm: Float32Array
  readonly alongMm: Float32Array
}

/** The places of all a long scanner's crystals overflow the cache. Those of one ring, and the rings' heights, do not. */
export interface CrystalPlaces {
  readonly crystals: Float32Array | null
  readonly rings: Rings | null
}

/** Null unless the rings give every crystal's place exactly. */
function ringsOf(crystals: Float32Array): Rings | null {
  const count = crystals.length / 3
  let perRing = 1
  while (perRing < count && crystals[3 * perRing + 2] === crystals[2]) perRing++
  if (count === 0 || count % perRing !== 0) return null
  for (let first = 0; first < crystals.length; first += 3 * perRing) {
    for (let at = 0; at < 3 * perRing; at += 3) {
      const isInRow = crystals[first + at] === crystals[at] && crystals[first + at + 1] === crystals[at + 1]
      if (!isInRow || crystals[first + at + 2] !== crystals[first + 2]) return null
    }
  }
  const alongMm = Float32Array.from({ length: count / perRing }, (_, ring) => crystals[3 * ring * perRing + 2])
  return { perRing, acrossMm: crystals.subarray(0, 3 * perRing), alongMm }
}

const known = new WeakMap<Float32Array, Rings | null>()

/** `crystals` are null for events that hold their own end points. */
export function crystalPlaces(crystals: Float32Array | null): CrystalPlaces {
  if (crystals && !known.has(crystals)) known.set(crystals, ringsOf(crystals))
  return { crystals, rings: crystals && known.get(crystals)! }
}

/** Writes the six coordinates of `count` events from `records[at]` on. Their records lie `step` floats apart, and their ends `outStep`. */
export function copyEnds(
  { crystals, rings }: CrystalPlaces,
  records: Float32Array,
  at: number,
  out: Float32Array,
  outAt: number,
  count = 1,
  step = 0,
  outStep = 6,
): void {
  const outEnd = outAt + count * outStep
  if (rings) {
    const { perRing, acrossMm, alongMm } = rings
    const ringsEach = 1 / perRing
    for (; outAt < outEnd; at += step, outAt += outStep) {
      const startRing = ((records[at] + 0.5) * ringsEach) | 0
      const endRing = ((records[at + 1] + 0.5) * ringsEach) | 0
      const start = 3 * ((records[at] | 0) - startRing * perRing)
      const end = 3 * ((records[at + 1] | 0) - endRing * perRing)
      out[outAt] = acrossMm[start]
      out[outAt + 1] = acrossMm[start + 1]
      out[outAt + 2] = alongMm[startRing]
      out[outAt + 3] = acrossMm[end]
      out[outAt + 4] = acrossMm[end + 1]
      out[outAt + 5] = alongMm[endRing]
    }
    return
  }
  const source = crystals ?? records
  for (; outAt < outEnd; at += step, outAt += outStep) {
    const start = crystals ? 3 * (records[at] | 0) : at
    const end = crystals ? 3 * (records[at + 1] | 0) : at + 3
    out[outAt] = source[start]
    out[outAt + 1] = source[start + 1]
    out[outAt + 2] = source[start + 2]
    out[outAt + 3] = source[end]
    out[outAt + 4] = source[end + 1]
    out[outAt + 5] = source[end + 2]
  }
}

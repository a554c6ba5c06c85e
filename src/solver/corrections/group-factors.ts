// Factors for groups of crystals, which are no finer than the counts can bear.

export interface GroupSums {
  readonly counts: Float64Array
  readonly means: Float64Array
}

export function sumByGroup(groups: Int32Array, counts: Float64Array, means: Float64Array): GroupSums {
  const length = 1 + groups.reduce((most, group) => Math.max(most, group), 0)
  const sums = { counts: new Float64Array(length), means: new Float64Array(length) }
  groups.forEach((group, member) => {
    sums.counts[group] += counts[member]
    sums.means[group] += means[member]
  })
  return sums
}

/**
 * Each group's counts over its mean, drawn toward 1 unless the groups differ by more than Poisson noise: it is the
 * posterior mean under a gamma prior of the excess variance. With few counts, all are 1.
 */
export function shrunkFactors({ counts, means }: GroupSums): Float64Array {
  let [excess, squares] = [0, 0]
  means.forEach((mean, group) => {
    excess += mean > 0 ? (counts[group] - mean) ** 2 - counts[group] : 0
    squares += mean ** 2
  })
  // Where there is no excess its estimate has the deviation √(2·squares), and a long tail if the counts are few.
  const variance = Math.max(0, excess - 5 * Math.sqrt(2 * squares)) / squares || 0
  return means.map((mean, group) => (1 + variance * counts[group]) / (1 + variance * mean))
}

const SLABS = 32

function slabsOf(values: Float64Array): Int32Array {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))]
  return Int32Array.from(values, (value) => Math.min(SLABS - 1, (SLABS * (value - least)) / (most - least || 1)))
}

/** Two ways to group the crystals of any scanner: in 32 slabs along z, and in 32 sectors round it. */
export function slabsAndSectors(positionsMm: Float32Array): Int32Array[] {
  const crystals = new Float64Array(positionsMm.length / 3)
  return [
    slabsOf(crystals.map((_, crystal) => positionsMm[3 * crystal + 2])),
    slabsOf(crystals.map((_, crystal) => Math.atan2(positionsMm[3 * crystal + 1], positionsMm[3 * crystal]))),
  ]
}

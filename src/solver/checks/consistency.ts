// The Helgason–Ludwig conditions. If counts that are corrected for attenuation are the projections of any image at all,
// their moment of order m along the offset varies with the angle φ through no harmonic above mφ. A μ map in the wrong
// place breaks that, and no image has to be made to see it.
import { dot, sum } from '../value-summary.js'
import type { Activity } from './activity.js'
import type { Sketch } from './sketch.js'

const ORDERS = 6
/** Of each order, so many forbidden harmonics are measured. Higher ones hold little but noise. */
const FORBIDDEN = 2
/** Neighbouring heights are summed into at most so many slabs, against noise. */
const SLABS = 4
const LEAST_ANGLES = 16
/** An angle is left out if its LORs leave a gap wider than so many cells. */
const WIDEST_GAP = 3.5

/** One LOR's part in the moments of its angle and slab. */
interface Term {
  readonly lor: number
  /** Its corrected counts without the attenuation's correction, times the width that it stands for. */
  readonly value: number
  /** From −1 to 1 across the object. */
  readonly place: number
}

/** The terms of one angle and slab, each field in an array of its own. */
function packed(terms: readonly Term[]): { lors: Int32Array; values: Float64Array; places: Float64Array } {
  return {
    lors: Int32Array.from(terms, ({ lor }) => lor),
    values: Float64Array.from(terms, ({ value }) => value),
    places: Float64Array.from(terms, ({ place }) => place),
  }
}

/** Chebyshev's polynomials serve in place of the powers, as they weigh the whole object alike. */
function sumMoments(
  { lors, values, places }: ReturnType<typeof packed>,
  integrals: Float32Array,
  sums: Float64Array,
): void {
  sums.fill(0)
  for (let at = 0; at < lors.length; at++) {
    let term = values[at] * Math.exp(integrals[lors[at]])
    let before = term * places[at]
    for (let order = 0; order < ORDERS; order++) {
      sums[order] += term
      const next = 2 * places[at] * term - before
      before = term
      term = next
    }
  }
}

/** Orthonormal vectors over the angles that span an order's first forbidden harmonics, less all that is allowed. */
function forbiddenVectors(anglesRad: readonly number[], order: number): number[][] {
  const vectors: number[][] = []
  let allowed = 0
  for (let harmonic = order % 2; harmonic <= order + 2 * FORBIDDEN; harmonic += 2) {
    for (const wave of harmonic === 0 ? [Math.cos] : [Math.cos, Math.sin]) {
      let vector = anglesRad.map((angle) => wave(harmonic * angle))
      for (const earlier of vectors) {
        const along = dot(vector, earlier)
        vector = vector.map((value, at) => value - along * earlier[at])
      }
      const length = Math.hypot(...vector)
      if (length > 1e-3) vectors.push(vector.map((value) => value / length))
    }
    if (harmonic <= order) allowed = vectors.length
  }
  return vectors.slice(allowed)
}

/** The terms of the LORs at one angle and height. Null if they do not cover the object. */
function termsOf({ scan, lors, counts, cellMm }: Sketch, row: readonly number[], activity: Activity): Term[] | null {
  if (row.length === 0) return null
  const { angleRad } = lors[row[row.length >> 1]]
  const middleMm = activity.centroidMm[0] * Math.sin(angleRad) - activity.centroidMm[1] * Math.cos(angleRad)
  const reachMm = activity.radiusMm + 2 * cellMm
  const inside = row.filter((lor) => Math.abs(lors[lor].offsetMm - middleMm) < reachMm)
  const offsetsMm = [-reachMm, ...inside.map((lor) => lors[lor].offsetMm - middleMm), reachMm]
  if (offsetsMm.some((mm, at) => mm - offsetsMm[at - 1] > WIDEST_GAP * cellMm)) return null
  return inside.map((lor, at) => ({
    lor,
    value: (((counts[lor] - scan.randoms[lor]) / scan.detection[lor]) * (offsetsMm[at + 2] - offsetsMm[at])) / 2,
    place: offsetsMm[at + 1] / reachMm,
  }))
}

/**
 * A function that gives the RMS of the forbidden harmonics as a share of the total activity, from each LOR's ∫μ. Null
 * if the scanner sees the whole object from too few angles.
 */
export function inconsistencyOf(sketch: Sketch, activity: Activity): ((integrals: Float32Array) => number) | null {
  const { lors } = sketch
  const { angles, height } = sketch.scan.cells
  const rows = Array.from({ length: height.count }, () => Array.from({ length: angles }, (): number[] => []))
  lors.forEach((lor, index) => rows[lor.height][lor.angle].push(index))
  const heights = rows
    .map((byAngle) => byAngle.map((row) => termsOf(sketch, row, activity)))
    .filter((byAngle) => byAngle.filter(Boolean).length >= LEAST_ANGLES)
  const seen = [...Array(angles).keys()].filter((angle) => heights.every((byAngle) => byAngle[angle]))
  if (heights.length === 0 || seen.length < LEAST_ANGLES) return null

  const anglesRad = seen.map((angle) => {
    const terms = heights.flatMap((byAngle) => byAngle[angle]!)
    return sum(terms.map(({ lor }) => lors[lor].angleRad)) / terms.length
  })
  const forbidden = Array.from({ length: ORDERS }, (_, order) => forbiddenVectors(anglesRad, order))
  const slabs = Array.from({ length: Math.min(SLABS, heights.length) }, (_, slab) => {
    const own = heights.filter((_, at) => Math.floor((at * Math.min(SLABS, heights.length)) / heights.length) === slab)
    return seen.map((angle) => packed(own.flatMap((byAngle) => byAngle[angle]!)))
  })
  const moments = Array.from({ length: ORDERS }, () => new Float64Array(seen.length))
  const ofAngle = new Float64Array(ORDERS)

  return (integrals) => {
    let [squares, totals] = [0, 0]
    for (const slab of slabs) {
      for (let at = 0; at < slab.length; at++) {
        sumMoments(slab[at], integrals, ofAngle)
        for (let order = 0; order < ORDERS; order++) moments[order][at] = ofAngle[order]
      }
      totals += sum(moments[0]) ** 2 / seen.length
      forbidden.forEach((vectors, order) => vectors.forEach((vector) => (squares += dot(moments[order], vector) ** 2)))
    }
    return totals > 0 ? Math.sqrt(squares / totals) : 0
  }
}

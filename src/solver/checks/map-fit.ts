// How well a μ map lies on the counts, and the search for a flip and a shift under which it lies far better.
import { mapAxes, type Triple } from '../geometry/grid.js'
import { FLIPS, flipSigns } from '../geometry/place-map.js'
import { sum } from '../value-summary.js'
import type { Activity } from './activity.js'
import { inconsistencyOf } from './consistency.js'
import { NO_MOVE, type MapViews, type Move } from './map-views.js'
import type { Sketch } from './sketch.js'

export interface MapFit {
  /** The share of the activity that lies where the map has air. */
  readonly outside: number
  /** A place where it fits far better, if there is one. */
  readonly better: Move | null
}

/** The misfit is the inconsistency, and so much of the activity outside and of the counts that miss, in quadrature. */
const OUTSIDE_WEIGHT = 0.3
const MISSING_WEIGHT = 0.4
/** A LOR misses the map if its ∫μ is below this share of the largest. */
const MISSING_SHARE = 0.03
/** The sketch's coarse cells alone leave a misfit of about this, so it is added to every place alike. */
const FLOOR = 0.01
/** "Far better" is a misfit that is so many times smaller. */
const FAR_BETTER = 2
/** A simpler remedy is preferred unless the other's misfit is so many times smaller. */
const WORTH_MORE = 1.12
/** The search stops at steps of this share of a cell. */
const LEAST_STEP = 0.1
/** The valley of the outline's misfit ends where that has grown by this, in quadrature. */
const VALLEY_WALL = 0.025

interface Tried extends Move {
  /** Of the consistency conditions. */
  readonly breach: number
  /** How badly the map's outline holds the activity. */
  readonly outline: number
  readonly misfit: number
}

/**
 * Noise and scatter put a floor under each part of the misfit, which can hide a large gain in the ratio of the whole.
 * So one part may decide, if the other is no worse. The conditions alone may not decide for a shift that was fitted to them.
 */
function isFarBetter(move: Tried, now: Tried, isExact: boolean): boolean {
  if (FAR_BETTER * move.misfit < now.misfit) return true
  const gains = (part: 'breach' | 'outline', ratio: number, least: number): boolean =>
    now[part] > ratio * move[part] && now[part] ** 2 - move[part] ** 2 > least ** 2
  const holds = (part: 'breach' | 'outline'): boolean => move[part] < Math.hypot(1.15 * now[part], FLOOR / 2)
  return (
    (gains('outline', 1.4, 0.025) && holds('breach')) || (isExact && gains('breach', 1.2, 0.015) && holds('outline'))
  )
}

function outsideShare({ points }: Activity, map: MapViews, move: Move): number {
  let outside = 0
  for (const { mm, share } of points) if (!map.holds(move, mm[0], mm[1], mm[2])) outside += share
  return outside
}

/**
 * A function that gives the RMS of the true counts on LORs that miss the map, over that of all. It sees an edge far more
 * sharply than the image does, and the squares let a strip of the object outweigh the low, wide tails of scatter.
 */
function missingOf({ scan, counts }: Sketch, map: MapViews, dispersion: number): (integrals: Float32Array) => number {
  // Less the noise, which would add its variance to each square.
  const squares = counts.map(
    (y, lor) => ((y - scan.randoms[lor]) ** 2 - dispersion * Math.abs(y)) / scan.detection[lor],
  )
  const [total, limit] = [sum(squares), MISSING_SHARE * map.mostIntegral]
  return (integrals) => {
    let missing = 0
    for (let lor = 0; lor < squares.length; lor++)
      if (integrals[lor] < limit) missing += (1 - integrals[lor] / limit) * squares[lor]
    return missing > 0 && total > 0 ? Math.sqrt(missing / total) : 0
  }
}

/** A compass search. A step must gain a little, so that the map does not drift along an axis that tells nothing. */
function descend(start: Tried, tried: (move: Move) => Tried, firstMm: number, leastMm: number): Tried {
  let best = start
  for (let stepMm = firstMm; stepMm >= leastMm;) {
    const before = best
    for (const axis of [0, 1, 2]) {
      for (const sign of [1, -1]) {
        const shiftMm = mapAxes((other) => best.shiftMm[other] + (other === axis ? sign * stepMm : 0))
        const next = tried({ signs: best.signs, shiftMm })
        if (next.misfit >= 0.995 * best.misfit) continue
        best = next
        break
      }
    }
    if (best === before) stepMm /= 2
  }
  return best
}

/** The misfit is flat while the map still holds all the activity, so the middle of that valley is surer than its lowest point. */
function centred(start: Tried, tried: (move: Move) => Tried, cellMm: number): Tried {
  let best = start
  for (const axis of [0, 1]) {
    const { signs, shiftMm, outline } = best
    const moved = (mm: number): Tried =>
      tried({ signs, shiftMm: mapAxes((other) => shiftMm[other] + (other === axis ? mm : 0)) })
    const [upMm, downMm] = [1, -1].map((sign) => {
      for (let mm = LEAST_STEP * cellMm; mm < 3 * cellMm; mm += LEAST_STEP * cellMm)
        if (moved(sign * mm).outline > Math.hypot(outline, VALLEY_WALL)) return mm
      return Infinity
    })
    const middle = upMm + downMm < Infinity ? moved((upMm - downMm) / 2) : best
    if (middle.misfit < WORTH_MORE * start.misfit) best = middle
  }
  return best
}

/** The shifts that a wrong frame or origin would call for: none, or one that centres the map's grid on the scanner. */
function exactShifts({ middleMm }: MapViews, signs: Triple): Triple[] {
  const centring = mapAxes((axis) => -signs[axis] * middleMm[axis])
  const inPlace = mapAxes((axis) => (1 - signs[axis]) * middleMm[axis])
  return [NO_MOVE.shiftMm, [centring[0], centring[1], 0], centring, inPlace]
}

const leastOf = (moves: readonly Tried[]): Tried => moves.reduce((a, b) => (b.misfit < a.misfit ? b : a))

/** The first of the moves, which go from the simplest on, that is about as good as the best. */
const simplestOf = (moves: readonly Tried[]): Tried =>
  moves.find(({ misfit }) => misfit <= WORTH_MORE * leastOf(moves).misfit)!

/** Null without a map that holds matter. With `isExact` false, the counts' consistency is not trusted. */
export function fitMap(sketch: Sketch, activity: Activity, dispersion: number, isExact: boolean): MapFit | null {
  const { map, lors, cellMm } = sketch
  const matterMm = map?.centroidMm
  if (!matterMm) return null
  const inconsistency = isExact && activity.isExtended ? inconsistencyOf(sketch, activity) : null
  const missing = missingOf(sketch, map, dispersion)
  const integrals = new Float32Array(lors.length)
  const angles = Int32Array.from(lors, ({ angle }) => angle)
  const offsetsMm = Float64Array.from(lors, ({ offsetMm }) => offsetMm)
  const heightsMm = Float64Array.from(lors, ({ zMm }) => zMm)
  const tried = (move: Move): Tried => {
    const integralAt = map.integralsUnder(move)
    for (let lor = 0; lor < angles.length; lor++)
      integrals[lor] = integralAt(angles[lor], offsetsMm[lor], heightsMm[lor])
    const { signs, shiftMm } = move
    const breach = inconsistency?.(integrals) ?? 0
    const outline = Math.hypot(OUTSIDE_WEIGHT * outsideShare(activity, map, move), MISSING_WEIGHT * missing(integrals))
    return { signs, shiftMm, breach, outline, misfit: Math.hypot(FLOOR, breach, outline) }
  }
  const now = tried(NO_MOVE)
  const outside = outsideShare(activity, map, NO_MOVE)
  if (!(now.misfit > FAR_BETTER * FLOOR)) return { outside, better: null }

  const byFlip = FLIPS.map((flip) => {
    const signs = flipSigns(flip)
    const exact = exactShifts(map, signs).map((shiftMm) => tried({ signs, shiftMm }))
    const onActivity = mapAxes((axis) => activity.centroidMm[axis] - signs[axis] * matterMm[axis])
    const matched = [onActivity, [onActivity[0], onActivity[1], 0] as const].map((shiftMm) => tried({ signs, shiftMm }))
    return { exact, start: leastOf([...exact, ...matched]) }
  })
  const refined = (start: Tried): Tried => centred(descend(start, tried, cellMm, LEAST_STEP * cellMm), tried, cellMm)
  const withoutDrift = (move: Tried): Tried =>
    simplestOf([tried({ ...move, shiftMm: [move.shiftMm[0], move.shiftMm[1], 0] }), move])
  const [unflipped, ...flipped] = byFlip
  const exact = byFlip.flatMap((flip) => flip.exact)
  const fitted = [unflipped.start, simplestOf(flipped.map(({ start }) => start))].map(refined).map(withoutDrift)
  // A shift below the sketch's resolution may only be making up for its cells.
  const isMove = ({ signs, shiftMm }: Move): boolean => signs.includes(-1) || Math.hypot(...shiftMm) > cellMm / 2
  const better = [...exact, ...fitted].filter((move) => isMove(move) && isFarBetter(move, now, exact.includes(move)))
  return { outside, better: better.length > 0 ? simplestOf(better) : null }
}

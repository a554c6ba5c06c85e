import { scannerAxisMm } from './default-grid.js'
import type { Detector } from './detector.js'
import { boundingBox } from './nearest-crystal.js'

/** End points that each occur this often, on average, are the crystals themselves, and few crystals are missing. */
const HITS_PER_CRYSTAL = 10
const SAME_MM = 0.01
/** The stand-ins for a continuous surface are finer than any image that it can give. */
const POSITIONS = 720
const MAX_RINGS = 200

export interface InferredDetector {
  readonly detector: Detector
  /** Null if the crystals are the distinct end points. */
  readonly cylinder: { readonly radiusMm: number; readonly lengthMm: number; readonly isPoorFit: boolean } | null
}

function distinctPoints(pointsMm: Float32Array): Float32Array | null {
  const seen = new Map<string, Float32Array>()
  for (let at = 0; at < pointsMm.length; at += 3) {
    const key = `${Math.round(pointsMm[at] / SAME_MM)} ${Math.round(pointsMm[at + 1] / SAME_MM)} ${Math.round(pointsMm[at + 2] / SAME_MM)}`
    if (!seen.has(key)) seen.set(key, pointsMm.subarray(at, at + 3))
    if (seen.size * HITS_PER_CRYSTAL > pointsMm.length / 3) return null
  }
  return Float32Array.from([...seen.values()].flatMap((point) => [...point]))
}

/** The scanner that some events' end points suggest. It admits no pair that is further apart along z than theirs. */
export function inferDetector(endsMm: Float32Array): InferredDetector {
  let maxAxialMm = 0
  for (let at = 0; at < endsMm.length; at += 6)
    maxAxialMm = Math.max(maxAxialMm, Math.abs(endsMm[at + 2] - endsMm[at + 5]))
  const common = { name: '', efficiencies: null, structure: null, grid: null, cylinder: null, isInferred: true }
  const crystals = distinctPoints(endsMm)
  if (crystals) return { detector: { ...common, positionsMm: crystals, pairs: { maxAxialMm } }, cylinder: null }

  const [axisX, axisY] = scannerAxisMm({ positionsMm: endsMm })
  const [x, y] = [(j: number): number => endsMm[3 * j] - axisX, (j: number): number => endsMm[3 * j + 1] - axisY]
  const radii = Float32Array.from({ length: endsMm.length / 3 }, (_, j) => Math.hypot(x(j), y(j)))
  const sectors = new Set(radii.map((_, j) => Math.floor((6 * Math.atan2(y(j), x(j))) / Math.PI)))
  const [inner, radiusMm, outer] = [0.05, 0.5, 0.95].map(
    (share, index) => (index === 0 ? radii.sort() : radii)[Math.floor(share * radii.length)],
  )
  const { low, high } = boundingBox(endsMm)
  const lengthMm = high[2] - low[2]
  const rings = Math.max(1, Math.min(MAX_RINGS, Math.ceil((lengthMm * POSITIONS) / (Math.PI * radiusMm))))
  const positionsMm = new Float32Array(3 * rings * POSITIONS)
  for (let crystal = 0; crystal < rings * POSITIONS; crystal++) {
    const angle = (2 * Math.PI * (crystal % POSITIONS)) / POSITIONS
    const zMm = low[2] + ((Math.floor(crystal / POSITIONS) + 0.5) * lengthMm) / rings
    positionsMm.set([axisX + radiusMm * Math.sin(angle), axisY - radiusMm * Math.cos(angle), zMm], 3 * crystal)
  }
  const isPoorFit = outer - inner > Math.max(25, 0.2 * radiusMm) || (radii.length > 1000 && sectors.size < 12)
  return {
    detector: { ...common, positionsMm, isContinuous: true, pairs: { maxAxialMm: maxAxialMm + lengthMm / rings } },
    cylinder: { radiusMm, lengthMm, isPoorFit },
  }
}

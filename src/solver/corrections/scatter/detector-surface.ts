import { boundingBox } from '../../geometry/nearest-crystal.js'

/**
 * Where photons are detected: an unbroken tube along z, which is a cylinder less what any flat panels cut off it. Gaps
 * and open sides do not matter here, since a LOR's scatter is multiplied by that LOR's own efficiency afterwards.
 */
export interface DetectorSurface {
  readonly centreMm: readonly [x: number, y: number, z: number]
  readonly radiusMm: number
  /** Between the centres of the first and the last ring. */
  readonly lengthMm: number
  /** For each panel, the x and y of its outward normal and its distance from the centre. */
  readonly panels: readonly number[]
}

const SAMPLE_CRYSTALS = 4000
/** Crystals whose distances from the centre differ by less than this ratio are taken to lie on one cylinder. */
const ROUND_ENOUGH = 1.12
const DIRECTIONS = 120

/** The flat faces that lie well inside the cylinder and hold many of the crystals. */
function findPanels(points: readonly (readonly [number, number])[], radiusMm: number): number[] {
  const faces = Array.from({ length: DIRECTIONS }, (_, direction) => {
    const [x, y] = [Math.cos((2 * Math.PI * direction) / DIRECTIONS), Math.sin((2 * Math.PI * direction) / DIRECTIONS)]
    const reaches = points.map((point) => point[0] * x + point[1] * y)
    const distanceMm = Math.max(...reaches)
    return { x, y, distanceMm, held: reaches.filter((reach) => reach > distanceMm - 0.06 * radiusMm).length }
  })
  const at = (direction: number): number => faces[(direction + DIRECTIONS) % DIRECTIONS].distanceMm
  return faces
    .filter(({ distanceMm }, direction) => distanceMm <= at(direction - 1) && distanceMm < at(direction + 1))
    .filter(({ distanceMm, held }) => distanceMm < 0.97 * radiusMm && held > 0.08 * points.length)
    .flatMap(({ x, y, distanceMm }) => [x, y, distanceMm])
}

export function surfaceThrough(crystalsMm: Float32Array): DetectorSurface {
  const { low, high } = boundingBox(crystalsMm)
  const centreMm = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2] as const
  const crystals = crystalsMm.length / 3
  const points = Array.from({ length: Math.min(crystals, SAMPLE_CRYSTALS) }, (_, index) => {
    const at = 3 * (crystals <= SAMPLE_CRYSTALS ? index : Math.floor(((index * Math.SQRT2) % 1) * crystals))
    return [crystalsMm[at] - centreMm[0], crystalsMm[at + 1] - centreMm[1]] as const
  })
  const radii = Float64Array.from(points, ([x, y]) => Math.hypot(x, y)).sort()
  const [inner, middle, outer] = [0.02, 0.5, 0.999].map((share) => radii[Math.floor(share * radii.length)])
  const lengthMm = high[2] - low[2]
  if (outer < ROUND_ENOUGH * inner) return { centreMm, radiusMm: middle, lengthMm, panels: [] }
  return { centreMm, radiusMm: outer, lengthMm, panels: findPanels(points, outer) }
}

/** How many times the step (dx, dy) leads from (x, y) to where it leaves the surface. NaN if the line misses it. */
export function stepsToSurface(surface: DetectorSurface, x: number, y: number, dx: number, dy: number): number {
  const { centreMm, radiusMm, panels } = surface
  x -= centreMm[0]
  y -= centreMm[1]
  const square = dx * dx + dy * dy
  const along = x * dx + y * dy
  let steps = (Math.sqrt(along * along + square * (radiusMm * radiusMm - x * x - y * y)) - along) / square
  for (let at = 0; at < panels.length; at += 3) {
    const approach = dx * panels[at] + dy * panels[at + 1]
    if (approach > 0) steps = Math.min(steps, (panels[at + 2] - x * panels[at] - y * panels[at + 1]) / approach)
  }
  return steps
}

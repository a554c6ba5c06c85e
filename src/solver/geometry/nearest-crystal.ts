import { mapAxes, type Triple } from './grid.js'

/** The corners of the box around some points, given as x, y and z each. */
export function boundingBox(pointsMm: Float32Array): { low: Triple; high: Triple } {
  const [low, high] = [Infinity, -Infinity].map((start) => [start, start, start])
  for (let index = 0; index < pointsMm.length; index++) {
    low[index % 3] = Math.min(low[index % 3], pointsMm[index])
    high[index % 3] = Math.max(high[index % 3], pointsMm[index])
  }
  return { low: mapAxes((axis) => low[axis]), high: mapAxes((axis) => high[axis]) }
}

const MAX_CELLS_ACROSS = 96
const LEAST_CELL_MM = 8
/** Beyond this many cells from every crystal, a point is not on the scanner. */
const REACH_CELLS = 8

/** The crystal nearest to the point at `points[at]`, other than `except`, or −1 if none is near. */
export type CrystalFinder = (points: Float32Array, at: number, except?: number) => number

export function crystalFinder(positionsMm: Float32Array): CrystalFinder {
  const { low, high } = boundingBox(positionsMm)
  const cellMm = Math.max(LEAST_CELL_MM, ...high.map((end, axis) => (end - low[axis]) / MAX_CELLS_ACROSS))
  const size = mapAxes((axis) => Math.floor((high[axis] - low[axis]) / cellMm) + 1)
  const cellOf = (value: number, axis: number): number => Math.floor((value - low[axis]) / cellMm)
  const firstInCell = new Int32Array(size[0] * size[1] * size[2]).fill(-1)
  const nextInCell = Int32Array.from({ length: positionsMm.length / 3 }, (_, crystal) => {
    const [x, y, z] = mapAxes((axis) => cellOf(positionsMm[3 * crystal + axis], axis))
    const cell = (z * size[1] + y) * size[0] + x
    const next = firstInCell[cell]
    firstInCell[cell] = crystal
    return next
  })

  return (points, at, except = -1) => {
    const [x, y, z] = [points[at], points[at + 1], points[at + 2]]
    for (let reachMm = cellMm / 4; reachMm <= REACH_CELLS * cellMm; reachMm *= 2) {
      let nearest = -1
      let leastSquare = reachMm ** 2
      const lastX = Math.min(size[0] - 1, cellOf(x + reachMm, 0))
      const lastY = Math.min(size[1] - 1, cellOf(y + reachMm, 1))
      const lastZ = Math.min(size[2] - 1, cellOf(z + reachMm, 2))
      for (let k = Math.max(0, cellOf(z - reachMm, 2)); k <= lastZ; k++) {
        for (let j = Math.max(0, cellOf(y - reachMm, 1)); j <= lastY; j++) {
          for (let i = Math.max(0, cellOf(x - reachMm, 0)); i <= lastX; i++) {
            for (let c = firstInCell[(k * size[1] + j) * size[0] + i]; c >= 0; c = nextInCell[c]) {
              const square =
                (positionsMm[3 * c] - x) ** 2 + (positionsMm[3 * c + 1] - y) ** 2 + (positionsMm[3 * c + 2] - z) ** 2
              if (square > leastSquare || c === except) continue
              nearest = c
              leastSquare = square
            }
          }
        }
      }
      if (nearest >= 0) return nearest
    }
    return -1
  }
}

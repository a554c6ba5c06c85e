// Two small faces see each other in proportion to the cosines of their angles to the LOR, over its length squared.
import { crystalCount, type Detector } from '../../geometry/detector.js'
import { mapAxes, type Triple } from '../../geometry/grid.js'
import { boundingBox, crystalFinder } from '../../geometry/nearest-crystal.js'

/** A factor for each pair of crystals that follows from their places: the product of these two. */
export interface GeometricFactors {
  /** The same for all pairs between two rows of crystals along z. */
  across(start: number, end: number): number
  /** From the square of the LOR's length in the transaxial plane, and the distance between its ends along z. */
  along(flatMm2: number, riseMm: number): number
}

/** A crystal is no flat face, and still counts a little from the side. */
const LEAST_COSINE = 0.05

const minus = (a: Triple, b: Triple): Triple => mapAxes((axis) => a[axis] - b[axis])
const dot = (a: Triple, b: Triple): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
const cross = (a: Triple, b: Triple): Triple => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
]
const unit = (a: Triple): Triple => mapAxes((axis) => a[axis] / Math.sqrt(dot(a, a)))

/** For each crystal in turn, the steps to the crystals around it, nearest first. */
function neighbourFinder(mm: Float32Array, cellMm: number): (crystal: number) => Triple[] {
  const keyOf = (crystal: number): number =>
    (Math.floor(mm[3 * crystal] / cellMm) * 4096 + Math.floor(mm[3 * crystal + 1] / cellMm)) * 4096 +
    Math.floor(mm[3 * crystal + 2] / cellMm)
  const cells = new Map<number, number[]>()
  for (let crystal = 0; crystal < mm.length / 3; crystal++) {
    const key = keyOf(crystal)
    if (!cells.get(key)?.push(crystal)) cells.set(key, [crystal])
  }
  return (crystal) => {
    const steps: Triple[] = []
    for (let around = 0; around < 27; around++) {
      const [x, y, z] = [(around % 3) - 1, (Math.floor(around / 3) % 3) - 1, Math.floor(around / 9) - 1]
      for (const other of cells.get(keyOf(crystal) + (x * 4096 + y) * 4096 + z) ?? [])
        steps.push(mapAxes((axis) => mm[3 * other + axis] - mm[3 * crystal + axis]))
    }
    return steps.filter((step) => dot(step, step) > 1e-4).sort((a, b) => dot(a, a) - dot(b, b))
  }
}

/** x, y and z of the unit vector at right angles to each crystal's face, from the plane that its neighbours lie in. */
export function faceNormals(detector: Detector): Float32Array {
  const { positionsMm: mm } = detector
  const count = crystalCount(detector)
  const placeOf = (crystal: number): Triple => [mm[3 * crystal], mm[3 * crystal + 1], mm[3 * crystal + 2]]
  const { low, high } = boundingBox(mm)
  const centre = mapAxes((axis) => (low[axis] + high[axis]) / 2)
  const nextToFirst = minus(placeOf(Math.max(0, crystalFinder(mm)(mm, 0, 0))), placeOf(0))
  const neighbours = neighbourFinder(mm, 3 * Math.hypot(...nextToFirst) || 1)
  const normals = new Float32Array(mm.length)
  // Crystals one behind the other along z face the same way.
  const ofRows = new Map<number, Triple>()
  for (let crystal = 0; crystal < count; crystal++) {
    const row = 2 ** 24 * Math.round(100 * mm[3 * crystal]) + Math.round(100 * mm[3 * crystal + 1])
    let normal = ofRows.get(row)
    if (!normal) {
      const outward = minus(placeOf(crystal), centre)
      const radial = unit([outward[0] || 1e-9, outward[1], 0])
      // A neighbour in depth lies along the way outward, and says nothing of the face.
      const steps = neighbours(crystal).map(unit)
      const isAxial = (step: Triple): boolean => Math.abs(step[2]) > 0.999
      const sideways = steps.filter((step) => Math.abs(dot(step, unit(outward))) < 0.9 || isAxial(step))
      const first = sideways.find((step) => !isAxial(step))
      const second =
        first && (sideways.find(isAxial) ?? sideways.find((step) => Math.abs(dot(step, first)) < 0.7) ?? [0, 0, 1])
      normal = first && second ? unit(cross(first, second)) : radial
      if (Math.abs(normal[2]) < 1e-3) ofRows.set(row, normal)
    }
    for (let axis = 0; axis < 3; axis++) normals[3 * crystal + axis] = normal[axis]
  }
  return normals
}

const cosineToTheFourth = (flatMm2: number, riseMm: number): number => (flatMm2 / (flatMm2 + riseMm * riseMm)) ** 2

/** Scaled to 1 for two crystals that face each other across the middle of the scanner. */
export function solidAngle(detector: Detector): GeometricFactors {
  // On a cylinder the cosines shrink just as the length does, so only the tilt out of the transaxial plane is left.
  if (detector.cylinder ?? detector.isContinuous) return { across: () => 1, along: cosineToTheFourth }
  const { positionsMm: mm } = detector
  const normals = faceNormals(detector)
  const { low, high } = boundingBox(mm)
  const [middleX, middleY, middleZ] = mapAxes((axis) => (low[axis] + high[axis]) / 2)
  const depths = new Float32Array(crystalCount(detector))
  for (let at = 0; at < mm.length; at += 3)
    depths[at / 3] = Math.abs(
      normals[at] * (mm[at] - middleX) +
        normals[at + 1] * (mm[at + 1] - middleY) +
        normals[at + 2] * (mm[at + 2] - middleZ),
    )
  const widthMm2 = (2 * depths.sort()[depths.length >> 1]) ** 2 || 1
  return {
    along: cosineToTheFourth,
    across(start, end) {
      const [a, b] = [3 * start, 3 * end]
      const x = mm[b] - mm[a]
      const y = mm[b + 1] - mm[a + 1]
      const z = mm[b + 2] - mm[a + 2]
      const flatMm2 = Math.max(x * x + y * y, 1e-6)
      const leastMm = LEAST_COSINE * Math.sqrt(flatMm2)
      const first = Math.max(leastMm, Math.abs(normals[a] * x + normals[a + 1] * y + normals[a + 2] * z))
      const second = Math.max(leastMm, Math.abs(normals[b] * x + normals[b + 1] * y + normals[b + 2] * z))
      return (first * second * widthMm2) / (flatMm2 * flatMm2)
    },
  }
}

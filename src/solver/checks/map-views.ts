// A μ map in a form that can be tried at thousands of places: its line integrals, and where it holds matter.
import type { DetectorSurface } from '../corrections/scatter/detector-surface.js'
import { mapAxes, type Triple, type Volume } from '../geometry/grid.js'
import { gridCentreMm, resample } from '../geometry/resample.js'

/** A change of the map's place: a mirror about the scanner's centre along each axis whose sign is −1, then a shift. */
export interface Move {
  readonly signs: Triple
  readonly shiftMm: Triple
}

export const NO_MOVE: Move = { signs: [1, 1, 1], shiftMm: [0, 0, 0] }

/** Well below lung, and above the noise of a CT's air. */
const MATTER_PER_CM = 0.01
const MOST_VOXELS_ACROSS = 160

/** All positions are from the scanner's centre. */
export class MapViews {
  private readonly map: Volume
  private readonly stepMm: number
  private readonly offsets: number
  /** ∫μ by plane, angle and offset from the middle of the map's grid. */
  private readonly integrals: Float32Array
  private readonly nearMatter: Uint8Array
  private readonly sines: number[]
  private readonly cosines: number[]
  readonly middleMm: Triple
  /** The mean position of its matter. Null if it holds only air. */
  readonly centroidMm: Triple | null

  /** Whether some of its matter lies outside the ring, where no LOR reaches. */
  readonly leavesRing: boolean
  readonly mostIntegral: number

  /** `cellMm` is the resolution of the counts. With `isCut`, what lies outside the ring is left out. */
  constructor(
    muPerCm: Volume,
    { centreMm, radiusMm }: DetectorSurface,
    private readonly angles: number,
    cellMm: number,
    isCut = false,
  ) {
    const extentMm = mapAxes((axis) => muPerCm.grid.size[axis] * muPerCm.grid.voxelMm[axis])
    this.stepMm = Math.max(cellMm / 2, Math.max(extentMm[0], extentMm[1]) / MOST_VOXELS_ACROSS)
    const size = mapAxes((axis) => Math.ceil(extentMm[axis] / (axis < 2 ? this.stepMm : 2 * this.stepMm)))
    const voxelMm = mapAxes((axis) => extentMm[axis] / size[axis])
    const middleMm = gridCentreMm(muPerCm.grid)
    const firstMm = mapAxes((axis) => middleMm[axis] - (extentMm[axis] - voxelMm[axis]) / 2)
    const { values } = resample(muPerCm, { size, voxelMm, originMm: firstMm })
    this.map = { values, grid: { size, voxelMm, originMm: mapAxes((axis) => firstMm[axis] - centreMm[axis]) } }
    this.middleMm = gridCentreMm(this.map.grid)
    const [firstX, firstY] = this.map.grid.originMm
    const isBeyond = (j: number): boolean =>
      (firstX + (j % size[0]) * voxelMm[0]) ** 2 + (firstY + (Math.floor(j / size[0]) % size[1]) * voxelMm[1]) ** 2 >
      radiusMm ** 2
    this.leavesRing = values.some((mu, j) => mu > MATTER_PER_CM && isBeyond(j))
    if (isCut) values.forEach((_, j) => isBeyond(j) && (values[j] = 0))
    this.sines = Array.from({ length: angles }, (_, angle) => Math.sin((Math.PI * (angle + 0.5)) / angles))
    this.cosines = Array.from({ length: angles }, (_, angle) => Math.cos((Math.PI * (angle + 0.5)) / angles))
    this.offsets = 2 * Math.ceil(Math.hypot(extentMm[0], extentMm[1]) / 2 / this.stepMm) + 7
    this.integrals = this.project()
    this.mostIntegral = this.integrals.reduce((most, value) => Math.max(most, value), 0)
    this.nearMatter = new Uint8Array((size[0] + 4) * (size[1] + 4) * (size[2] + 2))
    this.centroidMm = this.findMatter()
  }

  /** Each voxel is shared between the two nearest offsets, and the ripple that this leaves is smoothed away. */
  private project(): Float32Array {
    const { angles, offsets, stepMm, sines, cosines } = this
    const { grid, values } = this.map
    const { size, voxelMm } = grid
    const sums = new Float32Array(size[2] * angles * offsets)
    const scale = (0.1 * voxelMm[0] * voxelMm[1]) / stepMm
    for (let j = 0; j < values.length; j++) {
      if (values[j] === 0) continue
      const x = (((j % size[0]) - (size[0] - 1) / 2) * voxelMm[0]) / stepMm
      const y = (((Math.floor(j / size[0]) % size[1]) - (size[1] - 1) / 2) * voxelMm[1]) / stepMm
      const first = Math.floor(j / (size[0] * size[1])) * angles * offsets
      for (let angle = 0; angle < angles; angle++) {
        const place = x * sines[angle] - y * cosines[angle] + (offsets - 1) / 2
        const low = Math.floor(place)
        sums[first + angle * offsets + low] += (low + 1 - place) * scale * values[j]
        sums[first + angle * offsets + low + 1] += (place - low) * scale * values[j]
      }
    }
    const smooth = new Float32Array(sums.length)
    for (let at = 1; at < sums.length - 1; at++) smooth[at] = (sums[at - 1] + 2 * sums[at] + sums[at + 1]) / 4
    return smooth
  }

  /** Marks what lies within a cell of matter, on a grid with that margin, and gives the matter's mean position. */
  private findMatter(): Triple | null {
    const { grid, values } = this.map
    const { size, voxelMm, originMm } = grid
    const sums = [0, 0, 0]
    let total = 0
    for (let z = 0, j = 0; z < size[2]; z++) {
      for (let y = 0; y < size[1]; y++) {
        for (let x = 0; x < size[0]; x++, j++) {
          if (!(values[j] > MATTER_PER_CM)) continue
          total++
          sums[0] += x
          sums[1] += y
          sums[2] += z
          for (let row = 0; row < 15; row++) {
            const at = ((z + Math.floor(row / 5)) * (size[1] + 4) + y + (row % 5)) * (size[0] + 4) + x
            for (let step = row % 5 === 0 || row % 5 === 4 ? 1 : 0, end = 5 - step; step < end; step++)
              this.nearMatter[at + step] = 1
          }
        }
      }
    }
    return total > 0 ? mapAxes((axis) => originMm[axis] + (voxelMm[axis] * sums[axis]) / total) : null
  }

  /** A function that gives ∫μ through the moved map, along a level LOR at the middle of one of the angles. */
  integralsUnder({ signs, shiftMm }: Move): (angle: number, offsetMm: number, zMm: number) => number {
    const { angles, offsets, integrals, sines, cosines, middleMm, stepMm } = this
    const { size, voxelMm, originMm } = this.map.grid
    // A mirror in x or in y alone turns the angle φ into 180° − φ.
    const owns = Int32Array.from(sines, (_, angle) => (signs[0] === signs[1] ? angle : angles - 1 - angle))
    // The place among the offsets, and the depth among the planes, are each linear in the LOR's own.
    const centres = Float64Array.from(owns, (own, angle) => {
      const ownMm = signs[0] * (shiftMm[1] * cosines[angle] - shiftMm[0] * sines[angle])
      return (ownMm - middleMm[0] * sines[own] + middleMm[1] * cosines[own]) / stepMm + (offsets - 1) / 2
    })
    const [placesPerMm, planesPerMm, planes] = [signs[0] / stepMm, signs[2] / voxelMm[2], size[2]]
    const middleDepth = (-signs[2] * shiftMm[2] - originMm[2]) / voxelMm[2]
    return (angle, offsetMm, zMm) => {
      const depth = middleDepth + planesPerMm * zMm
      if (depth < -0.51 || depth > planes - 0.49) return 0
      const place = centres[angle] + placesPerMm * offsetMm
      if (!(place >= 0 && place < offsets - 1)) return 0
      const low = place | 0
      const plane = depth | 0
      const at = (plane * angles + owns[angle]) * offsets + low
      const near = integrals[at] + (place - low) * (integrals[at + 1] - integrals[at])
      if (depth <= plane || plane === planes - 1) return near
      const next = at + angles * offsets
      return near + (depth - plane) * (integrals[next] + (place - low) * (integrals[next + 1] - integrals[next]) - near)
    }
  }

  /** Whether a point lies in the moved map's matter, or within about a cell of it. */
  holds({ signs, shiftMm }: Move, xMm: number, yMm: number, zMm: number): boolean {
    const { size, voxelMm, originMm } = this.map.grid
    const x = Math.round((signs[0] * (xMm - shiftMm[0]) - originMm[0]) / voxelMm[0]) + 2
    const y = Math.round((signs[1] * (yMm - shiftMm[1]) - originMm[1]) / voxelMm[1]) + 2
    const z = Math.round((signs[2] * (zMm - shiftMm[2]) - originMm[2]) / voxelMm[2]) + 1
    if (x < 0 || y < 0 || z < 0 || x >= size[0] + 4 || y >= size[1] + 4 || z >= size[2] + 2) return false
    return this.nearMatter[(z * (size[1] + 4) + y) * (size[0] + 4) + x] === 1
  }
}

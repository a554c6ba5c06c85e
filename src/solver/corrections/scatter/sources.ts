// The activity that photons start from. Inside the rings it is the image. Beyond them no unscattered pair can show it,
// so it is made of a few parts whose strengths the tails must tell.
import { gaussianFilter } from '../../geometry/gaussian-filter.js'
import { voxelCount, type Grid, type Volume } from '../../geometry/grid.js'
import { resample } from '../../geometry/resample.js'
import type { DetectorSurface } from './detector-surface.js'
import { REACH_OF_RADIUS, TISSUE_PER_CM } from './scene.js'

/** What lies beyond an end is split at this share of the radius into a near part and a far one. */
const NEAR_OF_RADIUS = 0.22
/** In multiples of the mean activity inside: how far the parts may be from a mere continuation of the patient. */
const [NEAR_DEVIATION, FAR_DEVIATION] = [0.12, 0.5]

export interface OutsidePart {
  /** Its activity at a strength of 1. */
  readonly activity: Volume
  /** The strength that an image leads one to expect, and how far off that may be. */
  prior(image: Volume): { expected: number; deviation: number }
}

const isActive = ({ activity }: OutsidePart): boolean => activity.values.some((value) => value > 0)

export class Sources {
  private readonly grid: Grid
  private readonly planeLength: number
  private readonly planesInside: number
  private readonly planesBeyond: number
  private readonly planesNear: number
  /** The share of each voxel that is tissue. */
  private readonly tissue: Volume['values']

  constructor({ size, voxelMm, originMm }: Grid, medium: Volume, surface: DetectorSurface) {
    const beyond = (this.planesBeyond = Math.ceil((REACH_OF_RADIUS * surface.radiusMm) / voxelMm[2]))
    this.planesNear = Math.max(1, Math.round((NEAR_OF_RADIUS * surface.radiusMm) / voxelMm[2]))
    this.planesInside = size[2]
    this.planeLength = size[0] * size[1]
    this.grid = {
      size: [size[0], size[1], size[2] + 2 * beyond],
      voxelMm,
      originMm: [originMm[0], originMm[1], originMm[2] - beyond * voxelMm[2]],
    }
    const isTissue = medium.values.map((mu) => Number(mu > TISSUE_PER_CM))
    this.tissue = resample({ grid: medium.grid, values: isTissue }, this.grid).values
  }

  /** The tissue in some planes, counted outward from one end of the rings, times a pattern across them. */
  private slab(side: number, from: number, to: number, pattern?: Volume['values']): Volume {
    const values = this.tissue.map((share, j) => {
      const plane = Math.floor(j / this.planeLength)
      const outward = this.planesBeyond - 1 - (side < 0 ? plane : this.grid.size[2] - 1 - plane)
      return outward >= from && outward < to ? share * (pattern ? pattern[j % this.planeLength] : 1) : 0
    })
    return { grid: this.grid, values }
  }

  /** The image's planes, from one end inward. */
  private planesFrom(side: number, from: number, to: number): number[] {
    const planes = [...Array(this.planesInside).keys()]
    return (side < 0 ? planes : planes.reverse()).slice(from, to)
  }

  /** The mean activity of the tissue in some planes of the image. */
  private level({ values }: Volume, planes: readonly number[]): number {
    let [activity, tissue] = [0, 0]
    for (const plane of planes) {
      for (let j = plane * this.planeLength; j < (plane + 1) * this.planeLength; j++) {
        const share = this.tissue[j + this.planesBeyond * this.planeLength]
        activity += share > 0 ? values[j] : 0
        tissue += share
      }
    }
    return tissue > 0 ? activity / tissue : 0
  }

  meanLevel(image: Volume): number {
    return this.level(image, this.planesFrom(-1, 0, Infinity))
  }

  /** The mean of some planes of the image, smoothed. */
  private across({ grid, values }: Volume, planes: readonly number[]): Volume['values'] {
    const mean = new Float32Array(this.planeLength).map(
      (_, j) => planes.reduce((sum, plane) => sum + values[plane * this.planeLength + j], 0) / (planes.length || 1),
    )
    return gaussianFilter(
      { grid: { ...grid, size: [grid.size[0], grid.size[1], 1] }, values: mean },
      2.5 * grid.voxelMm[0],
    ).values
  }

  /** The tissue in some planes beyond one end, expected to be as active as that just inside. */
  private evenPart(side: number, from: number, deviations: number): OutsidePart {
    // The last plane is too unsure to count.
    const planes = this.planesFrom(side, Number(this.planesInside > 3), 4)
    return {
      activity: this.slab(side, from, this.planesBeyond),
      prior: (image) => ({ expected: this.level(image, planes), deviation: deviations * this.meanLevel(image) }),
    }
  }

  /** While the image still holds all its scatter, the patient is taken to go on evenly. */
  firstParts(): OutsidePart[] {
    return [-1, 1].map((side) => this.evenPart(side, 0, NEAR_DEVIATION)).filter(isActive)
  }

  /** For each end: the last planes drawn out, and even tissue further on. */
  laterParts(image: Volume): OutsidePart[] {
    const level = this.meanLevel(image)
    const parts = [-1, 1].flatMap((side): OutsidePart[] => [
      {
        activity: this.slab(side, 0, this.planesNear, this.across(image, this.planesFrom(side, 0, 3))),
        prior: (now) => ({ expected: this.meanLevel(now) / level, deviation: NEAR_DEVIATION }),
      },
      this.evenPart(side, this.planesNear, FAR_DEVIATION),
    ])
    return parts.filter(isActive)
  }

  /** By what share of the mean activity the last planes exceed those before them, at the low and the high end. It is 0 where the patient ends. */
  risesToEnds(image: Volume): [low: number, high: number] {
    const riseTo = (side: number): number => {
      const [last, inner] = [this.planesFrom(side, 0, 2), this.planesFrom(side, 2, 6)]
      const goesOn = inner.length > 0 && this.slab(side, 1, this.planesNear).values.some((share) => share > 0)
      return goesOn ? (this.level(image, last) - this.level(image, inner)) / this.meanLevel(image) : 0
    }
    return [riseTo(-1), riseTo(1)]
  }

  /** The image with each outside part at its own strength. */
  joined(image: Volume, parts: readonly OutsidePart[], strengths: readonly number[]): Volume {
    const values = new Float32Array(voxelCount(this.grid))
    values.set(image.values, this.planesBeyond * this.planeLength)
    parts.forEach(({ activity }, part) => activity.values.forEach((value, j) => (values[j] += strengths[part] * value)))
    return { grid: this.grid, values }
  }
}

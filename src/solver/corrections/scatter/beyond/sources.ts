// The activity that photons start from. Inside the rings it is the image. Beyond them no unscattered pair can show it,
// so it is made of a few parts that continue the patient, and of blocks of tissue that may be hotter than those.
import { gaussianFilter } from '../../../geometry/gaussian-filter.js'
import { voxelCount, type Grid, type Volume } from '../../../geometry/grid.js'
import { resample } from '../../../geometry/resample.js'
import { sum } from '../../../value-summary.js'
import type { DetectorSurface } from '../detector-surface.js'
import { REACH_OF_RADIUS, TISSUE_PER_CM } from '../scene.js'

/** What lies beyond an end is split at this share of the radius into a near part and a far one. */
const NEAR_OF_RADIUS = 0.24
/** Scatter comes mostly from the first centimetres, so for the blocks the near part is split again here. */
const NEAREST_OF_RADIUS = 0.09
/** Activity where there is less tissue than this share, as in a lung, says little of the tissue further on. */
const THIN_TISSUE = 0.4
const BLOCK_VOXELS = 2
/** A block with less tissue than this share is left out. */
const LEAST_TISSUE = 0.05
const INNER_TISSUE = 0.7
/** In multiples of the mean activity inside: how far the parts may be from a mere continuation of the patient. */
const [NEAR_DEVIATION, FAR_DEVIATION] = [0.07, 0.5]
const ORGANS = { expected: 0.8, deviation: 0.4 }

export interface OutsidePart {
  /** The end that it lies beyond. */
  readonly side: number
  /** Its activity at a strength of 1. */
  readonly activity: Volume
  /** The strength that the image leads one to expect, and how far off that may be. */
  readonly expected: number
  readonly deviation: number
  /** Whether it is the even tissue just beyond an end. */
  readonly isNear?: boolean
}

/** Some planes beyond either end, counted outward from it, and where they begin from the scanner's centre. */
export interface Zone {
  readonly from: number
  readonly to: number
  readonly fromMm: number
}

/** A small column through one zone at one end. */
export interface Block {
  readonly xMm: number
  readonly yMm: number
  readonly voxels: readonly number[]
  /** Whether it lies inside the patient, and not on the skin. */
  readonly isInner: boolean
}

/** A weight for each place across the scanner. */
export type Pattern = (xMm: number, yMm: number) => number

const isActive = ({ activity, deviation }: OutsidePart): boolean =>
  deviation > 0 && activity.values.some((value) => value > 0)

export class Sources {
  readonly grid: Grid
  readonly zones: readonly Zone[]
  readonly blockMm: number
  /** Of a cylinder that holds as much tissue as the rings do. */
  readonly diameterMm: number
  /** The ends beyond which there is tissue. */
  private readonly sides: readonly number[]
  private readonly knownBlocks: Block[][] = []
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
    const nearest = Math.min(this.planesNear, Math.round((NEAREST_OF_RADIUS * surface.radiusMm) / voxelMm[2]))
    const edges = [...new Set([0, nearest, this.planesNear, beyond])]
    const inMm = (outward: number): number => (size[2] / 2 + outward) * voxelMm[2]
    this.zones = edges.slice(1).map((to, at) => ({ from: edges[at], to, fromMm: inMm(edges[at]) }))
    this.blockMm = BLOCK_VOXELS * voxelMm[0]
    const inside = this.tissue.subarray(beyond * this.planeLength, (beyond + size[2]) * this.planeLength)
    const ends = [this.tissue.subarray(0, beyond * this.planeLength), this.tissue.subarray(-beyond * this.planeLength)]
    this.sides = [-1, 1].filter((_, end) => ends[end].some((share) => share > 0))
    this.diameterMm = Math.max(2 * this.blockMm, 2 * voxelMm[0] * Math.sqrt(sum(inside) / size[2] / Math.PI))
  }

  empty(): Volume {
    return { grid: this.grid, values: new Float32Array(voxelCount(this.grid)) }
  }

  /** Those of a zone at one end that hold tissue, from the middle outward. */
  blocks(zone: number, side: number): readonly Block[] {
    if (zone >= this.zones.length) return []
    return (this.knownBlocks[2 * zone + Number(side > 0)] ??= this.findBlocks(this.zones[zone], side))
  }

  private findBlocks({ from, to }: Zone, side: number): Block[] {
    const { size, voxelMm, originMm } = this.grid
    const blocks: Block[] = []
    for (let y = 0; y + BLOCK_VOXELS <= size[1]; y += BLOCK_VOXELS) {
      for (let x = 0; x + BLOCK_VOXELS <= size[0]; x += BLOCK_VOXELS) {
        const voxels = Array.from({ length: (to - from) * BLOCK_VOXELS ** 2 }, (_, at) => {
          const inward = this.planesBeyond - 1 - from - Math.floor(at / BLOCK_VOXELS ** 2)
          const row = y + (Math.floor(at / BLOCK_VOXELS) % BLOCK_VOXELS)
          return ((side < 0 ? inward : size[2] - 1 - inward) * size[1] + row) * size[0] + x + (at % BLOCK_VOXELS)
        })
        const tissue = sum(voxels.map((j) => this.tissue[j])) / voxels.length
        const [xMm, yMm] = [x, y].map(
          (first, axis) => originMm[axis] + (first + (BLOCK_VOXELS - 1) / 2) * voxelMm[axis],
        )
        if (tissue > LEAST_TISSUE) blocks.push({ xMm, yMm, voxels, isInner: tissue > INNER_TISSUE })
      }
    }
    const [xMm, yMm] = [sum(blocks.map((block) => block.xMm)), sum(blocks.map((block) => block.yMm))]
    const fromMiddle = (block: Block): number =>
      Math.hypot(block.xMm - xMm / blocks.length, block.yMm - yMm / blocks.length)
    return blocks.sort((a, b) => fromMiddle(a) - fromMiddle(b))
  }

  /** Places so far apart that cover the tissue of the planes toward one end. */
  placesInside(side: number, spacingMm: number): [xMm: number, yMm: number][] {
    const { size, voxelMm, originMm } = this.grid
    const planes = this.planesFrom(side, 0, 2 * this.planesNear).map((plane) => plane + this.planesBeyond)
    const places: [number, number][] = []
    for (let y = 0; y < size[1] - 1; y += spacingMm / voxelMm[1]) {
      for (let x = 0; x < size[0] - 1; x += spacingMm / voxelMm[0]) {
        const column = Math.round(y) * size[0] + Math.round(x)
        if (planes.some((plane) => this.tissue[plane * this.planeLength + column] > LEAST_TISSUE))
          places.push([originMm[0] + x * voxelMm[0], originMm[1] + y * voxelMm[1]])
      }
    }
    return places
  }

  meanIn({ voxels }: Block, { values }: Volume): number {
    return voxels.reduce((all, j) => all + values[j], 0) / voxels.length
  }

  /** Sets the activity of a block's tissue. */
  fill({ values }: Volume, { voxels }: Block, activity: number): void {
    for (const j of voxels) values[j] = activity * this.tissue[j]
  }

  add({ values }: Volume, added: Volume, strength: number): void {
    for (let j = 0; j < values.length; j++) values[j] += strength * added.values[j]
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
  private level({ values }: Volume, planes: readonly number[], weightAt: Pattern = () => 1): number {
    const { size, voxelMm, originMm } = this.grid
    let [activity, tissue] = [0, 0]
    for (let column = 0; column < this.planeLength; column++) {
      const weight = weightAt(
        originMm[0] + (column % size[0]) * voxelMm[0],
        originMm[1] + Math.floor(column / size[0]) * voxelMm[1],
      )
      for (const plane of planes) {
        const j = plane * this.planeLength + column
        const share = this.tissue[j + this.planesBeyond * this.planeLength]
        activity += share > 0 ? weight * values[j] : 0
        tissue += weight * share
      }
    }
    return tissue > 0 ? activity / tissue : 0
  }

  meanLevel(image: Volume): number {
    return this.level(image, this.planesFrom(-1, 0, Infinity))
  }

  /** The activity of the tissue across some planes of the image, smoothed. */
  private across({ grid, values }: Volume, planes: readonly number[]): Volume['values'] {
    const flat = { ...grid, size: [grid.size[0], grid.size[1], 1] as const }
    const smoothed = (own: Volume['values']): Volume['values'] => {
      const sums = new Float32Array(this.planeLength).map((_, j) =>
        planes.reduce((all, plane) => all + own[plane * this.planeLength + j], 0),
      )
      return gaussianFilter({ grid: flat, values: sums }, 2.5 * grid.voxelMm[0]).values
    }
    const tissue = smoothed(this.tissue.subarray(this.planesBeyond * this.planeLength))
    return smoothed(values).map((value, j) => value / Math.max(tissue[j], THIN_TISSUE * planes.length))
  }

  /** The tissue in some planes beyond one end, expected to be as active as that just inside. */
  private evenPart(image: Volume, side: number, from: number): OutsidePart {
    // The last plane is too unsure to count.
    const planes = this.planesFrom(side, Number(this.planesInside > 3), 4)
    return {
      side,
      activity: this.slab(side, from, this.planesBeyond),
      expected: this.level(image, planes),
      deviation: FAR_DEVIATION * this.meanLevel(image),
    }
  }

  /** While the image still holds all its scatter, the patient is taken to go on evenly. */
  firstParts(image: Volume): OutsidePart[] {
    return this.sides.map((side) => this.evenPart(image, side, 0)).filter(isActive)
  }

  /** For each end: the last planes drawn out, apart from that their organs, which may soon end, and even tissue further on. */
  laterParts(image: Volume): OutsidePart[] {
    const parts = this.sides.flatMap((side): OutsidePart[] => {
      const planes = this.planesFrom(side, 0, 2)
      const [pattern, level] = [this.across(image, planes), this.level(image, planes)]
      const drawnOut = (own: Volume['values']): Volume => this.slab(side, 0, this.planesNear, own)
      return [
        {
          side,
          activity: drawnOut(pattern.map((value) => Math.min(value, level))),
          expected: 1,
          deviation: NEAR_DEVIATION,
          isNear: true,
        },
        { side, activity: drawnOut(pattern.map((value) => Math.max(0, value - level))), ...ORGANS },
        this.evenPart(image, side, this.planesNear),
      ]
    })
    return parts.filter(isActive)
  }

  /** By what share of the mean activity the last planes at one end exceed those before them. It is 0 where the patient ends. */
  riseTo(side: number, image: Volume, weightAt?: Pattern): number {
    if (this.planesInside <= 2 || this.blocks(1, side).length === 0) return 0
    const levelOf = (from: number, to: number): number => this.level(image, this.planesFrom(side, from, to), weightAt)
    // A cold organ further in is no rise.
    return (levelOf(0, 2) - Math.max(levelOf(2, 4), levelOf(2, 6))) / this.meanLevel(image)
  }

  /** The parts at their expected strengths. */
  expected(parts: readonly OutsidePart[]): Volume {
    const outside = this.empty()
    for (const { activity, expected } of parts) this.add(outside, activity, expected)
    return outside
  }

  joined(image: Volume, outside: Volume): Volume {
    const values = outside.values.slice()
    values.set(image.values, this.planesBeyond * this.planeLength)
    return { grid: this.grid, values }
  }
}

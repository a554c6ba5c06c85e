import type { Grid } from './grid.js'
import { crystalsOf, type Segment, type SinogramLayout } from './sinogram-layout.js'

/** Crystals that are numbered (layer · rings + ring) · perRing + position, with the positions going round the axis. */
export interface RingStructure {
  readonly rings: number
  readonly perRing: number
  readonly layers: number
}

/** Which pairs of crystals can record a coincidence. A pair must meet each limit that is given. */
export interface PairRule {
  /** The least angle about the axis between the two crystals. */
  readonly minAngleRad?: number
  /** The angle that counts for each crystal, such as its sector's. Without it, that of the crystal's position. */
  readonly anglesRad?: Float32Array
  readonly maxAxialMm?: number
  /** Needs a ring structure. */
  readonly maxRingDifference?: number
  /** The least distance round the ring, in positions. Needs a ring structure. */
  readonly minPositionDifference?: number
}

/** A scanner as a table of crystals: rings, blocks, panels or layers. Its axis is z. */
export interface Detector {
  readonly name: string
  /** x, y and z of the point where each crystal's lines end. */
  readonly positionsMm: Float32Array
  /** A factor for each crystal, 0 for one that is dead or stands for a gap. Null means ones. */
  readonly efficiencies: Float32Array | null
  readonly structure: RingStructure | null
  readonly pairs: PairRule
  /** The image that the scanner's file suggests. */
  readonly grid: Grid | null
  /** Only from `cylinderDetector`: the crystals lie on this layout's cylinder, and its bins are the valid pairs. */
  readonly cylinder: SinogramLayout | null
  /** Whether the crystals stand in for an unbroken cylinder, whose pairs count by the solid angle between them. */
  readonly isContinuous?: boolean
  /** Whether it was made from a list's own hits, so that another list would number its crystals otherwise. */
  readonly isInferred?: boolean
  /** What a file's own normalisation says of a pair, beside the efficiencies of its two crystals. */
  readonly pairFactor?: (start: number, end: number) => number
}

export function crystalCount(detector: Detector): number {
  return detector.positionsMm.length / 3
}

/** The rule that admits the pairs of a layout's bins. Of an even number of bins, the outermost counts on both sides. */
export function layoutPairs({ scanner, bins, arcBinMm, segments }: SinogramLayout): PairRule {
  const { detectorsPerRing, radiusMm } = scanner
  const half = Math.floor(bins / 2)
  const reach =
    arcBinMm === null ? half : (Math.asin(Math.min(1, (half * arcBinMm) / radiusMm)) * detectorsPerRing) / Math.PI
  return {
    maxRingDifference: Math.max(-segments[0].minRingDifference, segments[segments.length - 1].maxRingDifference),
    minPositionDifference: Math.max(1, Math.ceil(detectorsPerRing / 2 - reach)),
  }
}

/** The crystals of a layout's cylinder. */
export function cylinderDetector(layout: SinogramLayout, efficiencies: Float32Array | null = null): Detector {
  const { name, rings, detectorsPerRing, radiusMm, ringPitchMm, viewOffsetRad } = crystalsOf(layout)
  const positionsMm = new Float32Array(3 * rings * detectorsPerRing)
  for (let crystal = 0; crystal < rings * detectorsPerRing; crystal++) {
    const angle = (2 * Math.PI * (crystal % detectorsPerRing)) / detectorsPerRing + viewOffsetRad
    const zMm = (Math.floor(crystal / detectorsPerRing) - (rings - 1) / 2) * ringPitchMm
    positionsMm.set([radiusMm * Math.sin(angle), -radiusMm * Math.cos(angle), zMm], 3 * crystal)
  }
  const structure = { rings, perRing: detectorsPerRing, layers: 1 }
  return { name, positionsMm, efficiencies, structure, pairs: layoutPairs(layout), grid: null, cylinder: layout }
}

/** The positions in the ring where the line of an unmashed view and a bin starts and ends. */
export function binPositions(layout: SinogramLayout, view: number, bin: number): [start: number, end: number] {
  const perRing = layout.scanner.detectorsPerRing
  const signedBin = bin - Math.floor(layout.bins / 2)
  return [
    (view + Math.floor(signedBin / 2) + perRing) % perRing,
    (view - Math.floor((signedBin + 1) / 2) + 1.5 * perRing) % perRing,
  ]
}

/** The pairs of rings whose counts a plane sums. */
export function planeRingPairs(rings: number, segment: Segment, plane: number): [start: number, end: number][] {
  const { minRingDifference: min, maxRingDifference: max, planes } = segment
  const ringSum = (plane - (planes - 1) / 2) * (min === max ? 2 : 1) + rings - 1
  const pairs: [number, number][] = []
  for (let difference = min; difference <= max; difference++) {
    const [start, end] = [(ringSum - difference) / 2, (ringSum + difference) / 2]
    if (Number.isInteger(start) && Math.min(start, end) >= 0 && Math.max(start, end) < rings) pairs.push([start, end])
  }
  return pairs
}

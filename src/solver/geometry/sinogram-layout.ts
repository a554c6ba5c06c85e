/** Millimetres along a line for each picosecond of time difference: c/2. */
export const MM_PER_PS = 0.149896229

/** Rings of detectors on a cylinder around z. Detector n is at (R·sin ψ, −R·cos ψ), with ψ = 2πn/N + view offset. */
export interface CylindricalScanner {
  readonly name: string
  readonly rings: number
  readonly detectorsPerRing: number
  /** The effective radius R: the inner radius plus the mean depth of interaction. */
  readonly radiusMm: number
  readonly ringPitchMm: number
  readonly viewOffsetRad: number
  /** The scanner's customary transaxial voxel size, where it has one. */
  readonly defaultBinMm: number | null
}

/** The planes whose ring difference (the end's ring minus the start's) lies in one range. */
export interface Segment {
  readonly minRingDifference: number
  readonly maxRingDifference: number
  readonly planes: number
}

/** Time-of-flight bins, centred on the line's midpoint. They ascend toward the line's start. */
export interface TofBins {
  readonly count: number
  readonly widthMm: number
  readonly fwhmMm: number
}

/** Which line each bin of a sinogram measures. */
export interface SinogramLayout {
  readonly scanner: CylindricalScanner
  readonly views: number
  /** Tangential positions in a view. */
  readonly bins: number
  /** The width of a bin if the data are arc-corrected, else null. */
  readonly arcBinMm: number | null
  /** In ascending order of ring difference, whatever their order in a file. */
  readonly segments: readonly Segment[]
  readonly tof: TofBins | null
  /** Whether the bins are known to be sums over pairs of crystals, and not projections along STIR's nominal lines. */
  readonly isBinned?: boolean
}

/** The transaxial end points that all planes of one view and bin share. */
export type Ray = readonly [startX: number, startY: number, endX: number, endY: number]

export function planeCount(layout: SinogramLayout): number {
  return layout.segments.reduce((sum, segment) => sum + segment.planes, 0)
}

export function tofBinCount(layout: SinogramLayout): number {
  return layout.tof?.count ?? 1
}

export function totalBinCount(layout: SinogramLayout): number {
  return layout.views * layout.bins * tofBinCount(layout) * planeCount(layout)
}

/** A segment of several ring differences has planes between the rings too. */
export function planeSpacingMm(scanner: CylindricalScanner, segment: Segment): number {
  return scanner.ringPitchMm / (segment.minRingDifference === segment.maxRingDifference ? 1 : 2)
}

/** Where a plane's nominal line starts and ends along z. */
export function planeEndsMm(
  scanner: CylindricalScanner,
  segment: Segment,
  plane: number,
): [start: number, end: number] {
  const middleMm = (plane - (segment.planes - 1) / 2) * planeSpacingMm(scanner, segment)
  const halfRiseMm = ((segment.minRingDifference + segment.maxRingDifference) / 4) * scanner.ringPitchMm
  return [middleMm - halfRiseMm, middleMm + halfRiseMm]
}

/** How far from the scanner's centre the middles of the outermost planes lie. That is the end rings' z, unless planes are left out. */
export function axialReachMm({ scanner, segments }: SinogramLayout): number {
  return Math.max(...segments.map((segment) => ((segment.planes - 1) / 2) * planeSpacingMm(scanner, segment)))
}

/** The same for each plane of a layout, in the order of a sinogram's values. */
export function allPlaneEndsMm({ scanner, segments }: SinogramLayout): [start: number, end: number][] {
  return segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) => planeEndsMm(scanner, segment, plane)),
  )
}

/** The signed distance of a bin's line from the scanner's axis. */
export function binOffsetMm(layout: SinogramLayout, bin: number): number {
  const signedBin = bin - Math.floor(layout.bins / 2)
  if (layout.arcBinMm !== null) return signedBin * layout.arcBinMm
  return layout.scanner.radiusMm * Math.sin((signedBin * Math.PI) / layout.scanner.detectorsPerRing)
}

/** The radius that every view covers. */
export function fieldOfViewRadiusMm(layout: SinogramLayout): number {
  return Math.min(layout.scanner.radiusMm, Math.abs(binOffsetMm(layout, 0)))
}

export function viewAngleRad(layout: SinogramLayout, view: number): number {
  const { detectorsPerRing, viewOffsetRad } = layout.scanner
  // A mashed view lies in the middle of the views that it sums.
  const mashing = detectorsPerRing / (2 * layout.views)
  const mashingShift = Number.isInteger(mashing) ? ((mashing - 1) * Math.PI) / detectorsPerRing : 0
  return (view * Math.PI) / layout.views + viewOffsetRad + mashingShift
}

const isEvenlyMashed = ({ scanner, views }: SinogramLayout): boolean => scanner.detectorsPerRing % (2 * views) === 0

/**
 * The scanner whose crystals make a layout's bins. Where the views are mashed unevenly, the view offset is that of the
 * first mashed view, so the crystals start earlier: by the mean angle from a view to the LORs that it sums.
 */
export function crystalsOf(layout: SinogramLayout): CylindricalScanner {
  const { scanner, views, arcBinMm } = layout
  const unmashed = scanner.detectorsPerRing / 2
  const mashing = Math.ceil(unmashed / views)
  if (arcBinMm !== null || isEvenlyMashed(layout) || Math.ceil(unmashed / mashing) !== views) return scanner
  let shiftRad = 0
  // Every other LOR of an unmashed view is turned back by half a view, so their mean is by a quarter.
  for (let view = 0; view < unmashed; view++)
    shiftRad += (Math.PI * ((view - 0.25) / unmashed - Math.floor(view / mashing) / views)) / unmashed
  return { ...scanner, viewOffsetRad: scanner.viewOffsetRad - shiftRad }
}

/** The line of a view and bin: as STIR's projectors take it, unless the layout is binned. A bin outside the ring has no length. */
export function nominalRay(layout: SinogramLayout, view: number, bin: number): Ray {
  if (layout.isBinned && layout.arcBinMm === null && isEvenlyMashed(layout)) return detectorRay(layout, view, bin)
  return rayAtAngle(layout, viewAngleRad(layout, view), bin)
}

/** The line between a bin's own two detectors, or the mean of those that are mashed into it. It needs bins that are not arc-corrected. */
export function detectorRay(layout: SinogramLayout, view: number, bin: number): Ray {
  const odd = Math.abs(bin - Math.floor(layout.bins / 2)) % 2
  return rayAtAngle(layout, viewAngleRad(layout, view) - (odd * Math.PI) / layout.scanner.detectorsPerRing, bin)
}

function rayAtAngle(layout: SinogramLayout, angle: number, bin: number): Ray {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
  const offset = binOffsetMm(layout, bin)
  const halfChord = Math.sqrt(Math.max(0, layout.scanner.radiusMm ** 2 - offset ** 2))
  return [
    offset * cos + halfChord * sin,
    offset * sin - halfChord * cos,
    offset * cos - halfChord * sin,
    offset * sin + halfChord * cos,
  ]
}

/** The complete segments of a scanner for a span and a largest ring difference. */
export function segmentsForSpan(rings: number, span: number, maxRingDifference: number): Segment[] {
  const reach = Math.min(Math.floor(span / 2), maxRingDifference)
  const segment = (min: number, max: number, nearest: number): Segment => ({
    minRingDifference: min,
    maxRingDifference: max,
    planes: min === max ? rings - nearest : 2 * (rings - nearest) - 1,
  })
  const segments = [segment(0 - reach, reach, 0)]
  for (let min = reach + 1; min <= maxRingDifference; min += span) {
    const max = Math.min(min + span - 1, maxRingDifference)
    segments.unshift(segment(-max, -min, min))
    segments.push(segment(min, max, min))
  }
  return segments
}

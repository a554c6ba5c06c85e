type Pointer = number

/** What kernels/index.ts exports. Each function is described where it is written. */
export interface Kernels {
  setFrameSize(x: number, y: number, z: number, columnFloats: number, reachMm: number): void
  setFramePlace(voxelX: number, voxelY: number, voxelZ: number, originX: number, originY: number, originZ: number): void
  setTof(weights: Pointer, entries: number, reachMm: number, bins: number, widthMm: number): void

  setRuns(table: Pointer, count: number, planes: number, slotFloats: number): void
  setSlabRows(shift: number, phases: number, phaseFloats: number, leadFloats: number, dataFloats: number): void
  setSinogramScratch(scratch: Pointer): void
  setRay(startX: number, startY: number, endX: number, endY: number): void
  forwardRay(image: Pointer, planes: Pointer): void
  backRay(image: Pointer, planes: Pointer): void
  resampleColumns(
    entries: Pointer,
    count: number,
    transpose: boolean,
    source: Pointer,
    sourceFloats: number,
    target: Pointer,
    targetFloats: number,
    columns: number,
  ): void
  traceEvents(events: Pointer, count: number, table: Pointer, image: Pointer, accumulator: Pointer): void

  anyNonZero(values: Pointer, count: number): number
  setPoissonShift(ofCounts: number, ofMean: number, constant: number): void
  poissonBins(withValue: boolean, ...row: BinRow): number
  gaussianBins(weights: Pointer, ...row: BinRow): number
  exponentiate(line: Pointer, scale: number, count: number): void

  addMoments(source: Pointer, sum: Pointer, squares: Pointer, count: number): void
  drain(source: Pointer, target: Pointer, count: number, adding: boolean): void
  convolve(
    source: Pointer,
    target: Pointer,
    count: number,
    stride: number,
    taps: Pointer,
    first: number,
    last: number,
  ): void
  entropyStep(
    accumulator: Pointer,
    atAnchor: Pointer,
    descent: Pointer,
    inverseWeight: Pointer,
    anchor: Pointer,
    anchorSlope: Pointer,
    lastSlope: Pointer,
    x: Pointer,
    z: Pointer,
    count: number,
    scale: number,
    alpha: number,
    largestExponent: number,
    shift: number,
    floor: number,
    sums: Pointer,
  ): void
  mixPoints(
    x: Pointer,
    y: Pointer,
    z: Pointer,
    count: number,
    rescale: number,
    shift: number,
    floor: number,
    toAverage: number,
    toQuery: number,
  ): void
  setPairs(gamma: number, kappa: Pointer, links: Pointer, direction: number): void
  sumPairs(
    kind: number,
    mode: number,
    image: Pointer,
    out: Pointer,
    scratch: Pointer,
    count: number,
    offset: number,
    weight: number,
    epsilon: number,
  ): number
}

type BinRow = [line: Pointer, counts: Pointer, efficiency: Pointer, background: Pointer, out: Pointer, count: number]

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
  probeRay(image: Pointer, planes: Pointer): void
  backRay(image: Pointer, planes: Pointer): void
  backEvenly(image: Pointer, planes: Pointer): void
  setSparseScratch(scratch: Pointer, steps: number, planes: number): void
  isSparseRay(filled: number): number
  fitSparseRay(
    image: Pointer,
    accumulator: Pointer,
    withValue: boolean,
    counts: Pointer,
    factors: Pointer,
    factorsBytes: number,
    background: Pointer,
    backgroundBytes: number,
  ): number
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
  traceEvents(
    events: Pointer,
    count: number,
    scratch: Pointer,
    image: Pointer,
    accumulator: Pointer,
    isProbe: boolean,
  ): void

  countPositive(values: Pointer, count: number): number
  divide(values: Pointer, divisor: number, count: number): void
  setPoissonShift(ofCounts: number, ofMean: number, constant: number): void
  poissonBins(withValue: boolean, ...row: BinRow): number
  gaussianBins(weights: Pointer, ...row: BinRow): number
  surveyBins(weights: Pointer, ...row: BinRow): void
  exponentiate(line: Pointer, scale: number, factor: number, count: number): void

  widen(source: Pointer, width: number, target: Pointer, count: number): void
  narrow(source: Pointer, target: Pointer, width: number, count: number): void
  totalFloats(values: Pointer, count: number, out: Pointer): void
  transpose(source: Pointer, target: Pointer, width: number, rows: number, columns: number): void

  addMoments(source: Pointer, sum: Pointer, squares: Pointer, count: number): void
  clear(target: Pointer, count: number): void
  smoothAlong(source: Pointer, target: Pointer, count: number, stride: number): void
  drain(source: Pointer, target: Pointer, count: number, adding: boolean): void
  pack(source: Pointer, packed: Pointer, rounded: Pointer, count: number, baseBits: number): void
  unpack(packed: Pointer, target: Pointer, count: number, baseBits: number): void
  addRows(weights: Pointer, count: number, rows: Pointer, rowFloats: number, target: Pointer): void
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
  setRdp(gamma: number, epsilon: number): void
  addRdpGradient(
    image: Pointer,
    kappa: Pointer,
    out: Pointer,
    scratch: Pointer,
    count: number,
    offset: number,
    level: number,
    slanted: number,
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

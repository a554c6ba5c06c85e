import { PairModel } from '../../src/solver/corrections/normalisation/pair-model.js'
import { SensitivityCache } from '../../src/solver/corrections/sensitivity/sensitivity.js'
import { cylinderDetector } from '../../src/solver/geometry/detector.js'
import { EventListBuilder } from '../../src/solver/geometry/event-list.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'
import { nominalRay, planeEndsMm, segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'
import { seededRandom } from '../../src/solver/random.js'
import { bodyPhantom, simulateScan } from '../../src/solver/simulation/index.js'

const scanner = {
  name: 'Small ring',
  rings: 3,
  detectorsPerRing: 96,
  radiusMm: 400,
  ringPitchMm: 24,
  viewOffsetRad: 0,
  defaultBinMm: 13,
}
const layout = { scanner, views: 48, bins: 29, arcBinMm: null, segments: segmentsForSpan(3, 3, 1), tof: null }
const grid = centredGrid([27, 27, 5], [13, 13, 12])

/** An open scan of a measurement that is in memory. */
export const scanOf = (measurement, scanGrid = grid) => ({
  files: { counts: 'small scan' },
  inputs: [],
  options: {},
  summary: { facts: [], corrections: [], warnings: [], grid: scanGrid, patientPosition: 'HFS', unit: 'relative' },
  measurement,
  acquisition: { durationSeconds: null, calibration: {}, warnings: [] },
})

/** A coarse scan of the body phantom, whose pass takes a millisecond or two. */
export function smallScan(counts = 1e6, tof = null) {
  const { measurement, truth } = simulateScan({
    layout: { ...layout, tof },
    grid,
    phantom: bodyPhantom,
    counts,
    seed: 1,
  })
  return { ...scanOf(measurement), truth }
}

/** The same counts as a histogram: a list of weighted LORs that carry their own factors and randoms. */
export function asList({ measurement: { counts, efficiency, background } }) {
  const events = new EventListBuilder({ crystals: null, tof: false, weight: true, extras: 2 })
  const lors = new EventListBuilder({ crystals: null, tof: false, weight: true })
  const [segment] = layout.segments
  let backgroundCounts = 0
  for (const [view, values] of counts.views.entries()) {
    for (const [i, y] of values.entries()) {
      const [startX, startY, endX, endY] = nominalRay(layout, view, Math.floor(i / segment.planes))
      const [startZ, endZ] = planeEndsMm(scanner, segment, i % segment.planes)
      const ends = [startX, startY, startZ, endX, endY, endZ]
      backgroundCounts += background.views[view][i]
      lors.addEnds(ends, 0, efficiency.views[view][i])
      if (y > 0) events.addEnds(ends, 0, y, [efficiency.views[view][i], background.views[view][i]])
    }
  }
  const randoms = { place: 1, sum: backgroundCounts }
  return scanOf({
    kind: 'list',
    events: events.finish(),
    lors: lors.finish(),
    pairs: new PairModel(cylinderDetector(layout), null),
    own: { norm: true, attenuation: true, factorPlace: 0, randoms, scatter: null, coversAllLors: true },
    timing: null,
    sensitivities: new SensitivityCache(),
  })
}

/** A dense random matrix for a 4 × 3 × 2 image, with counts, efficiencies and a background. */
export function matrixScan() {
  const random = seededRandom(7)
  const [rows, columnCount] = [60, 24]
  const matrix = {
    columnCount,
    rowStarts: Int32Array.from({ length: rows + 1 }, (_, row) => row * columnCount),
    columns: Int32Array.from({ length: rows * columnCount }, (_, entry) => entry % columnCount),
    values: Float64Array.from({ length: rows * columnCount }, () => random() ** 4),
  }
  const vector = (value) => Float64Array.from({ length: rows }, value)
  const counts = vector(() => Math.floor(40 + 30 * random()))
  return scanOf(
    {
      kind: 'matrix',
      matrix,
      counts,
      efficiency: vector(() => 0.5 + random()),
      background: vector(() => 5 * random()),
    },
    centredGrid([4, 3, 2], [2, 3, 4]),
  )
}

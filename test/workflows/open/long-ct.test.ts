import { expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { gridCentreMm } from '../../../src/solver/geometry/resample.js'
import { segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'
import { cylinder, ellipsoid, simulateScan, voxelise } from '../../../src/solver/simulation/index.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { put } from '../../support/detector-files.js'
import { putSeries, sliceBytes } from '../../support/dicom-files.js'
import { editText, scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const scanner = {
  name: 'Bench',
  rings: 12,
  detectorsPerRing: 128,
  radiusMm: 300,
  ringPitchMm: 12,
  viewOffsetRad: 0,
  defaultBinMm: 7,
}
const layout = { scanner, views: 64, bins: 61, arcBinMm: null, segments: segmentsForSpan(12, 3, 1), tof: null }
const CT_GRID = centredGrid([50, 50, 100], [8, 8, 8])

/** A head, a neck, a trunk with lungs, a liver and a spine, of which the height `bedMm` lies at z = 0. */
function patient(bedMm) {
  const part = (shape, [x, y, z], halvesMm, activity, muPerCm = 0.096) => ({
    solid: shape([x, y, z - bedMm], halvesMm),
    activity,
    muPerCm,
  })
  const parts = [
    part(ellipsoid, [0, 0, -290], [75, 90, 100], 4),
    part(cylinder, [0, 10, -180], [50, 50, 50], 1),
    part(ellipsoid, [0, 0, 120], [160, 110, 290], 1),
    part(ellipsoid, [-60, 0, 0], [45, 60, 85], 0.3, 0.03),
    part(ellipsoid, [60, 0, 10], [45, 60, 95], 0.3, 0.03),
    part(ellipsoid, [-50, 0, 125], [80, 70, 60], 2.5),
    part(cylinder, [0, 45, 80], [12, 12, 260], 1.5, 0.14),
  ]
  return { parts, regions: [], backgroundRegions: [] }
}
const pipe = { ...patient(0), parts: [{ solid: cylinder([0, 0, 0], [100, 100, 900]), activity: 1, muPerCm: 0.096 }] }

/** The CT's z runs toward the head, against the scanner's, and its middle is at z = 100 mm. */
function putCt(name, phantom, yMm = 0) {
  const { values } = voxelise(phantom, CT_GRID).muMap
  for (let plane = 0; plane < 100; plane++) {
    const hu = values.subarray(2500 * plane, 2500 * (plane + 1)).map((mu) => (1000 * mu) / 0.096 - 1000)
    put(
      at(name, `${plane}`),
      sliceBytes({ size: [50, 50], pixelMm: 8, positionMm: [-196, yMm - 196, 496 - 8 * plane], values: hu }),
    )
  }
  return at(name)
}

/** Where the CT's middle comes to lie, and what is said of it. */
async function place(phantom, ct, bedLine = '') {
  const { counts } = simulateScan({
    layout,
    grid: centredGrid([2, 2, 2], [9, 9, 9]),
    phantom,
    counts: 1e6,
    seed: 1,
  }).measurement
  await writeInterfileSinogram(at('scan.hs'), counts)
  editText(at('scan.hs'), (text) => text.replace('\n', `\n${bedLine}\n`))
  const { measurement, summary } = await openScan({ counts: at('scan.hs'), attenuation: ct }, { threads: 1 })
  return { middleMm: gridCentreMm(measurement.muPerCm.grid), said: summary.warnings.join('\n') }
}

const ct = putCt('ct', patient(0))

test.each([-200, -30, 70])('a long CT is matched to the counts of a bed at %d mm', async (bedMm) => {
  const { middleMm, said } = await place(patient(bedMm), ct)
  expect(Math.abs(middleMm[2] + bedMm)).toBeLessThan(8)
  expect(said).toMatch(/longer than the scanner.* best matches the uncorrected emission image/)
})

test('a stated bed position is taken if the counts bear it out, and a CT off the axis is moved onto it', async () => {
  const { middleMm, said } = await place(
    patient(-30),
    putCt('low', patient(0), -150),
    'start horizontal bed position (mm) := -130',
  )
  expect(middleMm).toEqual([0, 0, 30])
  expect(said).toMatch(/by the bed position of -130 mm/)
})

test('where the counts cannot tell, the warning says that it is a guess, unless a PET series tells', async () => {
  const uniform = putCt('pipe', pipe)
  expect(await place(pipe, uniform)).toEqual({
    middleMm: [0, 0, -100],
    said: expect.stringMatching(/its own origin.* a guess/),
  })
  putSeries(uniform, [230, 370], 2, [0x00080060, 'CS', 'PT'])
  expect(await place(pipe, uniform)).toEqual({
    middleMm: [0, 0, 200],
    said: expect.stringMatching(/as in the PET series/),
  })
})

import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { planeCount, viewAngleRad } from '../../../src/solver/geometry/sinogram-layout.js'
import { referenceForward } from '../../../src/solver/projectors/reference-projector.js'
import { defaultGrid } from '../../../src/solver/geometry/default-grid.js'
import { simulate } from '../../../src/workflows/export/simulate.js'
import { openSinogram, readImage, scratchFolder } from '../../support/scan-files.js'

const scratch = scratchFolder()

test.each([{}, { phantom: 'body', counts: 5e7, seed: 3 }])(
  'the files of %j explain their own counts',
  async (options) => {
    const { files, truth } = await simulate(scratch(join('new', options.phantom ?? 'demo')), options)
    const [counts, efficiency, background] = await Promise.all(
      [files.counts, files.efficiency, files.background].map(async (path) => (await openSinogram(path)).read()),
    )
    const image = await readImage(truth)
    const { layout } = counts
    expect(image.grid).toEqual(defaultGrid(layout))

    // The first view is enough: a layout of one view, turned to its angle.
    const turn = viewAngleRad(layout, 0) - viewAngleRad({ ...layout, views: 1 }, 0)
    const firstView = { ...layout, views: 1, scanner: { ...layout.scanner, viewOffsetRad: turn } }
    const [activity] = referenceForward(image, firstView).views
    const [mu] = referenceForward(await readImage(files.attenuation), firstView).views
    let [measured, expected, chiSquare] = [0, 0, 0]
    counts.views[0].forEach((count, i) => {
      const mean = efficiency.views[0][i] * Math.exp(-mu[i] / 10) * activity[i] + background.views[0][i]
      measured += count
      expected += mean
      chiSquare += (count - mean) ** 2 / mean
    })
    expect(Math.abs(measured / expected - 1)).toBeLessThan(0.02)
    // Noise gives 1. The rest is the voxels' blur at sharp edges.
    expect(chiSquare / (layout.bins * planeCount(layout))).toBeLessThan(1.5)
  },
)

test.each([
  [{ phantom: 'knee' }, 'must be brain or body, not knee'],
  [{ counts: -1 }, 'number of counts'],
])('%j is refused before anything is written', async (options, cause) => {
  await expect(simulate(scratch('refused'), options)).rejects.toThrow(cause)
  expect(existsSync(scratch('refused'))).toBe(false)
})

test('a place that cannot be written is named, and no part of the scan is left there', async () => {
  writeFileSync(scratch('file'), '')
  await expect(simulate(scratch('file'), { phantom: 'body' })).rejects.toThrow('a file is in its way')
  mkdirSync(scratch(join('taken', 'truth.v')), { recursive: true })
  await expect(simulate(scratch('taken'), { phantom: 'body' })).rejects.toThrow('it is a folder')
  expect(readdirSync(scratch('taken'))).toEqual(['truth.v'])
})

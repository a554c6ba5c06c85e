import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { planeCount } from '../../../src/solver/geometry/sinogram-layout.js'
import { exportImage } from '../../../src/workflows/export/export.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { csvOf, npyBytes, writerIn } from '../../support/array-files.js'
import { simplexpetIn } from '../../support/command-line.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { scratchFolder, sinogramOf, smallLayout } from '../../support/scan-files.js'

const scratch = scratchFolder()
const write = writerIn(scratch)
const range = (length) => [...Array(length).keys()]

describe('a system matrix', () => {
  const rows = [
    [1, 0, 0, 0],
    [0, 2, 0, 0],
    [0, 0, 3, 0],
    [0, 0, 0, 3],
    [1, 1, 0, 0],
  ]
  const entries = rows.flatMap((row, i) => row.flatMap((value, j) => (value ? [[i + 1, j + 1, value]] : [])))
  const counts = write('counts.csv', csvOf([1, 4, 1, 2, 3]))
  const geometry = write('matrix.csv', csvOf(rows))

  test.each([
    csvOf(entries),
    `%%MatrixMarket matrix coordinate integer general\n5 4 6\n${csvOf(entries).replaceAll(',', ' ')}`,
    npyBytes([5, 4], Int16Array.from(rows.flat()), '<i2'),
    csvOf(range(4).map((column) => rows.map((row) => row[column]))),
  ])('is the same in every form (%#)', async (content) => {
    const { measurement } = await openScan({ counts, geometry: write('other', content) })
    expect(measurement).toEqual((await openScan({ counts, geometry })).measurement)
  })

  test('gives a square image, which is exported in float64', async () => {
    const result = await reconstruct(await openScan({ counts, geometry }), { algorithm: 'mlem', iterations: 100 })
    expect(result.image.grid.size).toEqual([2, 2, 1])
    ;[1, 2, 1 / 3, 2 / 3].forEach((value, at) => expect(result.image.values[at]).toBeCloseTo(value, 11))
    await exportImage(scratch('image.npy'), result)
    await exportImage(scratch('image.csv'), result)
    expect(readFileSync(scratch('image.npy'), 'latin1')).toContain("'<f8'")
    expect(readFileSync(scratch('image.npy')).readDoubleLE(128 + 16)).toBe(result.image.values[2])
    expect(readFileSync(scratch('image.csv'), 'utf8')).toContain(`,${result.image.values[2]}\n`)
  })

  test('names counts that overflow', async () => {
    const scan = await openScan({ counts: write('huge.csv', csvOf([1, 4, 1, 2, 1e308])), geometry })
    await expect(reconstruct(scan, { passes: 2 })).rejects.toThrow(/objective overflowed/)
  })

  test('is refused if it does not fit the counts or is negative', async () => {
    await expect(openScan({ counts: write('few', '1\n2\n'), geometry })).rejects.toThrow(/2 values, .* 5 × 4/)
    const negative = write('negative', csvOf(rows).replace('2', '-2'))
    await expect(openScan({ counts, geometry: negative })).rejects.toThrow(/-2 in row 2 and column 2/)
  })

  test.skipIf(!hasReferenceData).each(['1', '1.5', '2'])("repeats the paper's reference run at p = %s", (p) => {
    const paper = (name) => referencePath('paper', name)
    const flags = `--variant printed --unit-simplex -p ${p} --iterations 1000 -o x.npy --report run.json`.split(' ')
    const run = simplexpetIn(scratch())('reconstruct', paper('counts.csv'), '--geometry', paper('matrix.csv'), ...flags)
    expect(run.status, run.stderr).toBe(0)
    const { history } = JSON.parse(readFileSync(scratch('run.json'), 'utf8'))
    for (const { iteration, objective, L } of JSON.parse(readFileSync(paper('expected.json'), 'utf8')).power[p]) {
      expect(history[iteration]).toMatchObject({ iteration, L })
      expect(Math.abs(history[iteration].objective - objective)).toBeLessThan(1e-8)
    }
  })
})

describe('a sinogram in a bare array', () => {
  test('equals the one that its header describes, and so do its corrections', async () => {
    const sinogram = sinogramOf(smallLayout, (index, view) => 1 + index + 1000 * view)
    await writeInterfileSinogram(scratch('scan.hs'), sinogram)
    const { views, bins } = smallLayout
    const planes = planeCount(smallLayout)
    const rows = range(planes).flatMap((plane) =>
      range(views).map((view) => range(bins).map((bin) => sinogram.views[view][bin * planes + plane])),
    )
    const counts = write('scan.npy', npyBytes([planes, views, bins], rows.flat()))
    const { measurement } = await openScan({
      counts,
      geometry: scratch('scan.hs'),
      background: write('r.csv', csvOf(rows)),
    })
    for (const { views } of [measurement.counts, measurement.background])
      expect(views.map((view) => [...view])).toEqual(sinogram.views.map((view) => [...view]))
  })

  test.each(['rows', 'columns'])('with no geometry has parallel views as its %s', async (viewsAs) => {
    const counted = (view, bin) => {
      const angle = (Math.PI * view) / 30
      return Math.round(500 * Math.exp(-((bin - 16 - 7 * Math.cos(angle) + 4 * Math.sin(angle)) ** 2) / 4))
    }
    const rows =
      viewsAs === 'rows'
        ? range(30).map((view) => range(32).map((bin) => counted(view, bin)))
        : range(32).map((bin) => range(30).map((view) => counted(-view, bin)))
    const scan = await openScan({ counts: write('parallel.csv', csvOf(rows)) })
    expect(scan.summary.warnings.join()).toContain(`its ${viewsAs} are taken as 30 parallel projections`)
    const { grid, values } = (await reconstruct(scan, { algorithm: 'mlem', iterations: 10, threads: 1 })).image
    const peak = values.indexOf(Math.max(...values))
    expect(grid.size).toEqual([32, 32, 1])
    expect([grid.originMm[0] + (peak % 32), grid.originMm[1] + (peak >> 5)]).toEqual([7, -4])
  })

  test('is not mistaken for events without names', async () => {
    const counts = write('events.csv', csvOf(range(40).map((row) => [row, 2, 3, 4, 5, 6, 7])))
    await expect(openScan({ counts })).rejects.toThrow(/name their columns/)
  })
})

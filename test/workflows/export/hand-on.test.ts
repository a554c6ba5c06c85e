// What a run is handed on as: tables, a page and a command.
import { execFileSync } from 'node:child_process'
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { commandLineFor } from '../../../src/workflows/export/command-line.js'
import { exportRegions, exportReport } from '../../../src/workflows/export/export.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { readImage, scratchFolder } from '../../support/scan-files.js'
import { matrixScan } from '../../support/small-scan.js'

const at = scratchFolder()
const run = await reconstruct(matrixScan(), { iterations: 12 })
const box = { kind: 'box', centreMm: [-3, -3, -2], sizeMm: [2, 3, 4] }
const rowsOf = (path) => parse(readFileSync(path), { columns: true })

test('the history keeps every digit, and leaves an unknown value empty', async () => {
  const history = [{ ...run.report.history[0], L: null }, ...run.report.history.slice(1)]
  await exportReport(at('history.csv'), { ...run.report, history })
  const rows = rowsOf(at('history.csv'))
  expect(rows.map(({ objective }) => Number(objective))).toEqual(history.map(({ objective }) => objective))
  expect(rows[0].L).toBe('')
})

test('regions get their statistics, and no name becomes a formula, a column or a row', async () => {
  const names = ['=1+1', '+A1', '-A1', '@SUM(A1)', '\t=A1', 'a;=A1', 'a",=A1\n=A2', 'Liver']
  const outside = { name: 'Outside', shape: { kind: 'sphere', centreMm: [500, 0, 0], diameterMm: 4 } }
  await exportRegions(at('regions.csv'), run, [...names.map((name) => ({ name, shape: box })), outside], 2)
  const rows = rowsOf(at('regions.csv'))
  const shown = ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "' =A1", "a;'=A1", 'a",=A1 =A2', 'Liver', 'Outside']
  expect(rows.map(({ name }) => name)).toEqual(shown)
  const [value] = run.image.values
  expect(rows[7]).toMatchObject({ x_mm: '-3', volume_ml: '0.024', mean: `${value}`, suv_mean: `${2 * value}` })
  expect(rows[8]).toMatchObject({ volume_ml: '0', mean: '', suv_mean: '' })
})

test('the page has images, charts, settings and hashes, and no text becomes markup', async () => {
  const text = `"'><script>alert(1)<script>&amp;`
  const sha256 = 'ab'.repeat(32)
  const report = { ...run.report, warnings: [text], inputs: [{ path: text, sha256 }] }
  const profile = { title: text, xLabel: text, x: [0, 1], measured: [1, 2], modelled: [2, 1] }
  const extras = {
    files: { counts: text },
    summary: { facts: [{ label: text, value: text }], corrections: [] },
    regions: [{ name: text, shape: box }],
    fit: { profiles: [profile], notes: [text] },
  }
  await exportReport(at('run.HTML'), { ...run, report }, extras)
  const page = readFileSync(at('run.HTML'), 'utf8')
  expect(page).not.toMatch(/<script|&amp;|NaN|undefined|https?:/)
  expect(page.match(/&#62;&#60;script&#62;/g)).toHaveLength(12)
  expect(page.match(/<img .*src="data:image\/png/g)).toHaveLength(4)
  expect(page.match(/<svg/g)).toHaveLength(4)
  expect(page).toContain(sha256)
  expect(page).toContain('<td>--iterations</td><td>12</td>')
})

test.skipIf(process.platform === 'win32')('the command repeats a run, whatever its files are called', async () => {
  mkdirSync(at('bin'))
  const cli = fileURLToPath(new URL('../../../dist/cli.js', import.meta.url))
  writeFileSync(at('bin', 'simplexpet'), `#!/bin/sh\nexec "${process.execPath}" "${cli}" "$@"\n`)
  chmodSync(at('bin', 'simplexpet'), 0o755)
  const [counts, geometry] = [`-it's $(touch made) \`touch made\`;*.csv`, 'a "b"\\ & $HOME\n!.csv']
  const rows = Array.from({ length: 12 }, (_, row) => [1, 2, 3, 4].map((column) => 1 + ((row * column) % 7)))
  writeFileSync(at(geometry), rows.join('\n'))
  writeFileSync(at(counts), rows.map(([a, b, c, d]) => 9 * a + b + 4 * c + 2 * d).join('\n'))
  const scan = await openScan({ counts: at(counts), geometry: at(geometry) })
  const first = await reconstruct(scan, { size: [2, 2, 1], voxel: [1.5, 2, 2], p: 1.5, iterations: 9 })

  const command = `${commandLineFor({ counts, geometry }, first.report.settings)} -o again.nii --report again.json`
  const env = { ...process.env, PATH: `${at('bin')}:${process.env.PATH}` }
  execFileSync('sh', ['-c', command], { cwd: at(), env, stdio: 'pipe' })
  expect(existsSync(at('made'))).toBe(false)
  expect((await readImage(at('again.nii'))).values).toEqual(Float32Array.from(first.image.values))
  expect(JSON.parse(readFileSync(at('again.json'), 'utf8')).settings).toEqual(first.report.settings)
})

test('the command for Windows is quoted for PowerShell', () => {
  const files = { counts: 'C:\\it’s $a.hs', norm: 'R&D.hs' }
  expect(commandLineFor(files, { size: [1, 2, 3], unitSimplex: true, p: 2 }, 'win32')).toBe(
    `simplexpet reconstruct 'C:\\it’’s $a.hs' --norm '"R&D.hs"' --size '1,2,3' --unit-simplex`,
  )
})

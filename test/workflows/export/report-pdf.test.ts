import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { inflateSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { judgeFit } from '../../../src/workflows/checks/fit-verdict.js'
import { exportFramesReport } from '../../../src/workflows/export/export-frames.js'
import { exportReport } from '../../../src/workflows/export/export.js'
import { openStudy } from '../../../src/workflows/study/study-file.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const { runs } = await openStudy(fileURLToPath(new URL('../../fixtures/version-2/study.simplexpet', import.meta.url)))

/** What a PDF's pages draw, and the lines of text among that. */
function readPdf(path) {
  const file = readFileSync(path, 'latin1')
  expect(file).toMatch(/^%PDF-[^]*%%EOF\s*$/)
  const drawing = [...file.matchAll(/\nstream\n([^]*?)\nendstream/g)]
    .map(([, packed]) => inflateSync(Buffer.from(packed, 'latin1')).toString('latin1'))
    .join('\n')
  const texts = [...drawing.matchAll(/<(\w*)> Tj/g)].map(([, hex]) => Buffer.from(hex, 'hex').toString('latin1'))
  return { file, drawing, texts }
}

test('a report named .pdf is a PDF with the images, the curves, the corrections and the hashes', async () => {
  const { result } = runs[0]
  const history = Array.from({ length: 40 }, (_, row) => ({ ...result.report.history[0], passes: row, L: 1 + row }))
  await exportReport(at('a.PDF'), { ...result, report: { ...result.report, history } })
  const { file, drawing, texts } = readPdf(at('a.PDF'))
  expect(file.match(/\/Subtype \/Image/g)).toHaveLength(4)
  expect(texts).toEqual(expect.arrayContaining([result.report.inputs[0].sha256, 'attenuation', 'missing']))
  // S strokes a path, and does not fill it.
  const longestCurve = Math.max(...drawing.match(/(\S+ \S+ l\n)+S\n/g).map((path) => path.split(' l\n').length))
  expect(longestCurve).toBe(history.length)
})

test('a report does not call a fit good where another check has found a fault', async () => {
  const fit = judgeFit({ ratio: 1.1, misfit: 0.01, groups: 5000 }, 'bins')
  const verdict = async (findings) => {
    await exportReport(at('fit.pdf'), { ...runs[0].result.report, fit, findings })
    return readPdf(at('fit.pdf')).texts.join()
  }
  expect(await verdict([])).toContain('Good fit.')
  expect(await verdict([{ kind: 'map-misplaced' }])).toContain('Wrong model.')
})

test('a warning of any length and script loses nothing', async () => {
  const warning = `Ж ${'x'.repeat(20_000)} end`
  await exportReport(at('b.pdf'), { ...runs[0].result.report, warnings: [warning] })
  const { texts } = readPdf(at('b.pdf'))
  expect(texts.join('')).toContain(warning.replace('Ж', '<U+0416>'))
  expect(Math.max(...texts.map(({ length }) => length))).toBeLessThan(150)
})

test('the report of frames lists each of them', async () => {
  const { dynamic } = runs.at(-1)
  await exportFramesReport(at('c.pdf'), dynamic)
  const rows = dynamic.frames.map((frame) => [frame.startSeconds, frame.durationSeconds, frame.prompts].join())
  for (const row of rows) expect(readPdf(at('c.pdf')).texts.join()).toContain(row)
})

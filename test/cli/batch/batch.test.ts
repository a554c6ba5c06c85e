import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { readBatchRows } from '../../../src/cli/batch/batch-rows.js'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { simplexpetIn } from '../../support/command-line.js'
import { scratchFolder, sinogramOf, smallLayout } from '../../support/scan-files.js'

const at = scratchFolder()
const simplexpet = simplexpetIn(at())
const putScan = (name, level) =>
  writeInterfileSinogram(
    at('in', name),
    sinogramOf(smallLayout, (index) => level + (index % 3)),
  )

test('a batch names its bad rows, does the rest, and later redoes only what changed', async () => {
  mkdirSync(at('in'))
  for (const name of ['a.hs', 'b.hs']) await putScan(name, 5)
  function run(...rows) {
    writeFileSync(at('in', 'jobs.csv'), ['name,counts,iterations,threads', ...rows.map((row) => `${row},1`)].join('\n'))
    const { status, stderr } = simplexpet('batch', 'in/jobs.csv', '--out', 'out')
    const summary = parse(readFileSync(at('out', 'summary.csv')), { columns: true })
    return { status, stderr, summary, statuses: summary.map((row) => row.status).join() }
  }
  const first = run('late,c.hs,2', '=a,a.hs,2', 'b,b.hs,2', '../up,a.hs,2')
  expect(first).toMatchObject({ status: 2, statuses: 'failed,done,done,failed' })
  expect(first.stderr).toMatch(/Row late \(line 2\): .*c\.hs does not exist/)
  expect(first.summary[1]).toMatchObject({ name: "'=a", image: "'=a.nii.gz", stopReason: 'iterations' })
  expect(JSON.parse(readFileSync(at('out', 'b.report.json'), 'utf8')).settings.iterations).toBe(2)
  expect(readdirSync(at()).sort()).toEqual(['in', 'out'])

  await putScan('c.hs', 5)
  await putScan('b.hs', 6)
  expect(run('late,c.hs,2', '=a,a.hs,2', 'b,b.hs,2')).toMatchObject({ status: 0, statuses: 'done,unchanged,done' })
  rmSync(at('out', 'late.nii.gz'))
  expect(run('late,c.hs,2', '=a,a.hs,3', 'b,b.hs,2').statuses).toBe('done,done,unchanged')
  expect(existsSync(at('out', 'late.nii.gz'))).toBe(true)
}, 180_000)

test('a jobs file is read as a spreadsheet saves it, and each fault stays in its row', async () => {
  const lines = [
    '\ufeffCohort A;;',
    'Name;Counts;Post filter;size;unit_simplex;output;Notes;itertions',
    '007;é.hs;2,5;8,8,4;FALSE;007.png;"two',
    'lines"',
    ';;;',
    'b;x.hs;wide',
    'c;x.hs;;;;../c.png',
    'd;x.hs;;;;;;3',
    '007;x.hs',
  ]
  writeFileSync(at('saved.csv'), lines.join('\r\n'), 'utf16le')
  const [good, ...bad] = await readBatchRows(at('saved.csv'), at('results'))
  expect(good.task.request).toMatchObject({
    files: { counts: at('é.hs') },
    settings: { postFilter: 2.5, size: [8, 8, 4] },
    outputs: { images: [at('results', '007.nii.gz'), at('results', '007.png')] },
  })
  expect(bad.map(({ line, fault }) => `${line} ${fault}`).join('\n')).toMatch(
    /^6 .*--post-filter.*\n7 .*plain file name.*\n8 .*"itertions".*\n9 .*the row on line 3\.$/,
  )
})

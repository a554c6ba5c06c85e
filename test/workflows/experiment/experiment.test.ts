import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { compare } from '../../../src/workflows/run/compare.js'
import { runExperiment } from '../../../src/workflows/experiment/experiment.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { usualComparison } from '../../../src/workflows/run/usual-comparison.js'
import { simplexpetIn } from '../../support/command-line.js'
import { scratchFolder, sinogramOf, smallLayout } from '../../support/scan-files.js'

const scratch = scratchFolder()
const COMPARISON = usualComparison({ passes: 30 }, true)

test("the experiment shows the paper's three findings", { timeout: 180_000 }, () => {
  const { status, stdout } = simplexpetIn(scratch())('experiment', '--out', 'figures')
  expect(status).toBe(0)
  expect(stdout.match(/^Shown: /gm)).toHaveLength(3)
  expect(readdirSync(scratch('figures')).filter((name) => name.endsWith('.svg'))).toHaveLength(3)
  const { levels, optimumCertifiedWithin } = JSON.parse(readFileSync(scratch('figures', 'experiment.json'), 'utf8'))
  expect(optimumCertifiedWithin).toBeLessThan(1e-6)
  expect(levels.map(({ curves }) => Math.sign(curves[3].switchedAt))).toEqual([1, 0, 0])
})

test('a short experiment does not claim what it has not shown', { timeout: 60_000 }, async () => {
  const { levels, iterations } = await runExperiment({ iterations: 100, seeds: 2 })
  expect([iterations[0], iterations.at(-1)]).toEqual([1, 100])
  expect(levels[2].finding.holds).toBe(false)
})

test('an experiment stops when told', async () => {
  const stop = new AbortController()
  const running = runExperiment({ iterations: 1e8, signal: stop.signal, onProgress: () => stop.abort('enough') })
  await expect(running).rejects.toBe('enough')
})

async function smallScan() {
  await writeInterfileSinogram(
    scratch('scan.hs'),
    sinogramOf(smallLayout, (index, view) => 5 + ((index + view) % 7)),
  )
  return openScan({ counts: scratch('scan.hs') })
}

test('compared runs go side by side, and each equals the run made alone', { timeout: 60_000 }, async () => {
  const scan = await smallScan()
  const order = []
  const results = await compare(scan, COMPARISON, { threads: 2, onProgress: (index) => order.push(index) })
  expect(order.indexOf(1)).toBeLessThan(order.lastIndexOf(0))
  for (const { report } of results) expect(Math.abs(report.passes - 30)).toBeLessThan(3)
  expect(results[1].image).toEqual((await reconstruct(scan, { ...COMPARISON[1].settings, threads: 1 })).image)
})

test('a stopped comparison keeps the images so far', async () => {
  const stop = new AbortController()
  const onProgress = (_, { row }) => row && stop.abort()
  const results = await compare(await smallScan(), COMPARISON, { threads: 1, signal: stop.signal, onProgress })
  expect(results.map((result) => result?.report.stopReason)).toEqual(['stopped', ...Array(4).fill(undefined)])
})

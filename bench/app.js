// Times the built app on its demo: from the click to the first painted image, and a run with and without live drawing.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { _electron } from '@playwright/test'
import { electronFlags, hasDisplay, officialElectron } from '../scripts/setup/electron.js'
import { main, root, run } from '../scripts/setup/project.js'
import { testRuntime } from '../scripts/setup/test-runtime.js'

const REPEATS = Number(process.argv[2] ?? 5)
/** How long the welcome screen is read before the click. The app prepares the demo meanwhile. */
const READING_MS = 3000

/** Runs in the page. */
async function secondsToFirstImage() {
  const nextFrame = () => new Promise((resolve) => globalThis.requestAnimationFrame(resolve))
  const isPainted = () => {
    const canvas = globalThis.document.querySelector('canvas[aria-label^="Transaxial view"]')
    if (!canvas?.width || !canvas.height) return false
    const { data } = canvas.getContext('2d').getImageData(0, canvas.height >> 1, canvas.width, 1)
    return new Set(new Uint32Array(data.buffer)).size > 10
  }
  const button = [...globalThis.document.querySelectorAll('button')].find(({ innerText }) => /demo/.test(innerText))
  const startMs = performance.now()
  button.click()
  while (!isPainted()) await nextFrame()
  await nextFrame()
  return (performance.now() - startMs) / 1000
}

/** Runs in the page. The Experiment screen draws nothing of a run, which then only sends its slices. */
function secondsOfRun(screen) {
  const press = (name) =>
    [...globalThis.document.querySelectorAll('button')].find(({ innerText }) => innerText.trim() === name).click()
  return new Promise((resolve) => {
    globalThis.simplexpet.listen('run:result', ({ result }) => resolve(result.report.seconds))
    press('Reconstruct')
    press(screen)
  })
}

async function withDemo(executablePath, userData, use) {
  const args = [...electronFlags(), `--user-data-dir=${userData}`, root]
  const electron = await _electron.launch({ executablePath, args, chromiumSandbox: !args.includes('--no-sandbox') })
  try {
    await electron.evaluate(({ dialog }) => {
      dialog.showMessageBox = async () => ({ response: 1, checkboxChecked: true })
    })
    const page = await electron.firstWindow()
    await page.getByRole('button', { name: 'Try the demo' }).waitFor()
    await pause(READING_MS)
    const seconds = await page.evaluate(secondsToFirstImage)
    await use?.(page)
    return seconds
  } finally {
    await electron.close()
  }
}

const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1]
const summary = (values) => `${median(values).toFixed(2)} s (${values.map((value) => value.toFixed(2)).join(', ')})`

async function measure(userData) {
  const executablePath = officialElectron() ?? testRuntime()
  const runs = { Image: [], Experiment: [] }
  const first = await withDemo(executablePath, userData, async (page) => {
    for (let round = 0; round < 2 * REPEATS; round++) {
      const screen = Object.keys(runs)[round % 2]
      await page.getByRole('tab', { name: 'Image' }).click()
      await page.getByText('The run ended because').waitFor({ timeout: 0 })
      await pause(500)
      runs[screen].push(await page.evaluate(secondsOfRun, screen))
    }
  })
  console.log(`A run with live drawing: ${summary(runs.Image)}`)
  console.log(`The same run, not drawn: ${summary(runs.Experiment)}`)
  console.log(`Drawing adds ${(100 * (median(runs.Image) / median(runs.Experiment) - 1)).toFixed(1)}%`)
  const later = []
  for (let start = 0; start < REPEATS; start++) later.push(await withDemo(executablePath, userData))
  console.log(`Click to first image, ${READING_MS / 1000} s after the welcome screen shows:`)
  console.log(`  first start, which simulates the scan: ${first.toFixed(2)} s`)
  console.log(`  later starts: ${summary(later)}`)
}

await main(async () => {
  if (!hasDisplay()) return run('xvfb-run', ['-a', '-s', '-screen 0 1600x1000x24', ...process.argv])
  const userData = mkdtempSync(join(tmpdir(), 'simplexpet-'))
  await measure(userData).finally(() => rmSync(userData, { recursive: true, force: true }))
})

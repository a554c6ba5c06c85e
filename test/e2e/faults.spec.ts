import { spawnSync } from 'node:child_process'
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from './fixtures.js'

test('an export that runs out of room leaves the old file and the result', async ({ viewing: app, folder }) => {
  test.skip(process.platform !== 'linux', 'It needs prlimit.')
  const path = join(folder, 'old.nii')
  writeFileSync(path, 'the old image')
  // A cap on the size of files stops a write midway as a full disk does, and binds root too.
  const capJobs = async (bytes) => {
    const metrics = await app.electron.evaluate(({ app }) => app.getAppMetrics())
    for (const { pid } of metrics.filter(({ serviceName }) => /NodeService|SimplexPET job/.test(serviceName ?? ''))) {
      const { stderr } = spawnSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`], { encoding: 'utf8' })
      // A process whose job is done may end between the listing and the cap.
      expect(stderr).toMatch(/^$|No such process/)
    }
  }
  await capJobs(4096)
  await app.save('image', path)
  await expect(app.page.getByRole('alert')).toContainText('old.nii')
  expect(readFileSync(path, 'utf8')).toBe('the old image')
  await capJobs('unlimited')
  await app.showsImage()
  await app.export('image', path)
  expect(readFileSync(path).length).toBeGreaterThan(4096)
  expect(readdirSync(folder)).toEqual(['old.json', 'old.nii'])
})

test('a header’s markup stays text', async ({ app, scanFile, folder }) => {
  const markup = '<marquee>Bench</marquee>'
  cpSync(scanFile('.'), folder, { recursive: true })
  const path = join(folder, 'prompts.hs')
  writeFileSync(path, readFileSync(path, 'utf8').replaceAll('Bench', markup))
  await app.open(path)
  await expect(app.region('What was read')).toContainText(markup)
  await expect(app.page.locator('marquee')).toHaveCount(0)
})

test('fifty runs are all kept, and cost little more than their images', async ({ app, scanFile }) => {
  await app.open(scanFile('prompts.hs'))
  await app.field('Algorithm').selectOption('MLEM')
  await app.setAdvanced('Iterations', '1')
  await app.setAdvanced('Threads', '1')
  // A smaller image costs less to make and to draw, and leaves the same room for a leak to show.
  await app.fillTriple('Voxel size (mm)', [15, 15, 15])
  const session = await app.page.context().newCDPSession(app.page)
  const megabytes = async () => {
    await session.send('HeapProfiler.collectGarbage')
    const metrics = await app.electron.evaluate(({ app }) => app.getAppMetrics())
    const all = metrics.reduce((sum, { memory }) => sum + memory.workingSetSize / 1024, 0)
    return { all, page: (await session.send('Runtime.getHeapUsage')).usedSize / 2 ** 20 }
  }
  const samples = []
  for (let run = 1; run <= 50; run++) {
    await app.button('Reconstruct').dispatchEvent('click')
    const hasEnded = (run) => {
      const status = document.querySelector('[aria-label=Run]')
      return Number(status.querySelector('select')?.value ?? 1) === run && status.textContent.includes('The run ended')
    }
    await app.page.waitForFunction(hasEnded, run, { timeout: 0, polling: 50 })
    if ((run > 15 && run <= 20) || run > 45) samples.push(await megabytes())
  }
  await session.detach()
  await expect(app.field('Run on show').locator('option')).toHaveCount(50)
  // The least of five samples leaves out garbage that waits. Over thirty runs, the first bound is 5 MB a run.
  const least = (part, from) => Math.min(...samples.slice(from, from + 5).map((sample) => sample[part]))
  expect(least('all', 5) - least('all', 0)).toBeLessThan(150)
  expect(least('page', 5) - least('page', 0)).toBeLessThan(5)
})

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { beforeAll, expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { cli, simplexpetIn } from '../support/command-line.js'
import { scratchFolder, sinogramOf, smallLayout } from '../support/scan-files.js'

const at = scratchFolder()
const simplexpet = simplexpetIn(at())
const command = (output) => `reconstruct scan.hs --algorithm mlem --iterations 150 --threads 2 -o ${output}`.split(' ')
const scanWith = (level) => sinogramOf(smallLayout, (index, view) => level + ((index * 7 + view) % 5))

// Each task of the pool waits, so that a run lasts for many seconds on any computer. SIGUSR2 ends its workers.
const SLOW = `
  const { Piscina } = require(${JSON.stringify(fileURLToPath(new URL('../../node_modules/piscina', import.meta.url)))})
  const { run } = Piscina.prototype
  let isDoomed = false
  process.on('SIGUSR2', () => (isDoomed = true))
  Piscina.prototype.run = async function (task) {
    await new Promise((resolve) => setTimeout(resolve, 50))
    if (isDoomed) for (const worker of this.threads) worker.terminate()
    return run.call(this, task)
  }`

async function interrupted(output, signal) {
  const child = spawn(process.execPath, ['--require', './slow.cjs', cli, ...command(output)], { cwd: at() })
  let stderr = ''
  child.stderr.on('data', (text) => (stderr += text))
  const closed = once(child, 'close')
  while (child.exitCode === null && !existsSync(at(`${output}.checkpoint`))) await sleep(20)
  child.kill(signal)
  const [status] = await closed
  expect(existsSync(at(output))).toBe(false)
  return { status, stderr }
}

function expectToResume(output) {
  const run = simplexpet(...command(output), '--resume')
  expect(run).toMatchObject({ status: 0, stderr: expect.stringMatching(/Carrying on from iteration \d+/) })
  expect(readFileSync(at(output))).toEqual(readFileSync(at('whole.npy')))
  expect(existsSync(at(`${output}.checkpoint`))).toBe(false)
}

beforeAll(async () => {
  writeFileSync(at('slow.cjs'), SLOW)
  await writeInterfileSinogram(at('scan.hs'), scanWith(3))
  const run = simplexpet(...command('whole.npy'), '--resume')
  expect(run).toMatchObject({ status: 0, stderr: expect.stringContaining('starts afresh') })
})

const onUnix = test.skipIf(process.platform === 'win32')

onUnix.each([
  ['Ctrl-C', 'SIGINT', 130, /repeat the command with --resume/],
  ['a dead worker', 'SIGUSR2', 1, /--resume[^]*error: .*worker/],
])('after %s the run says how to carry on, and ends on the same image', async (_, signal, status, message) => {
  expect(await interrupted(`${signal}.npy`, signal)).toEqual({ status, stderr: expect.stringMatching(message) })
  expectToResume(`${signal}.npy`)
})

test('after a kill, only the same run carries on', async () => {
  await interrupted('killed.npy', 'SIGKILL')
  const saved = readFileSync(at('killed.npy.checkpoint'))
  const refusal = (...flags) => {
    const { status, stderr } = simplexpet(...command('killed.npy'), '--resume', ...flags)
    expect(status).toBe(2)
    return stderr
  }
  expect(refusal('--psf', '4')).toMatch(/--psf was 0 and is now 4/)
  expect(refusal('--efficiency', 'scan.hs')).toMatch(/--efficiency was left out and is now .*scan\.hs/)
  await writeInterfileSinogram(at('scan.hs'), scanWith(4))
  expect(refusal()).toMatch(/scan\.s has changed/)
  await writeInterfileSinogram(at('scan.hs'), scanWith(3))
  expect(readFileSync(at('killed.npy.checkpoint'))).toEqual(saved)
  expectToResume('killed.npy')
})

test.each([
  ['SimplexPET checkpoint 2 and whatever follows', /version 2, from a newer/],
  ['A thesis', /is no checkpoint/],
])('a file that says "%s" is refused and left untouched', (text, message) => {
  writeFileSync(at('other'), text)
  const run = simplexpet(...command('other.npy'), '--checkpoint', 'other')
  expect(run).toMatchObject({ status: 2, stderr: expect.stringMatching(message) })
  expect(readFileSync(at('other'), 'utf8')).toBe(text)
})

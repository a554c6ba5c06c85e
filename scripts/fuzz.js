// npm run fuzz -- [--minutes 10] [--first CASE] [--cases N] [--only SAMPLE]
// Feeds damaged files to every parser, in a child process. A fault's files are kept in build/fuzz/CASE.
import { fork } from 'node:child_process'
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { build } from 'esbuild'

const CASE_SECONDS = 30
const MEMORY_MB = 1500

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
const text = (value) => ({ type: 'string', default: String(value) })
const { values: options } = parseArgs({
  options: { minutes: text(10), first: text(Math.floor(1e9 * Math.random())), cases: text(Infinity), only: text('') },
})

if (!existsSync('dist/worker.cjs')) await import('./build-engine.js')
const program = `build/fuzz/cases-${process.pid}.js`
await build({
  entryPoints: ['test/fuzz/cases.ts'],
  outfile: program,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
})

const folder = mkdtempSync(join(tmpdir(), 'simplexpet-fuzz-'))
let child = null

/** Node caps only its heap, which holds no typed arrays. Linux tells the whole. */
function residentMb({ pid }) {
  try {
    return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1000
  } catch {
    return 0
  }
}

async function runCase(number) {
  child ??= fork(program, [folder, options.only], { execArgv: [`--max-old-space-size=${MEMORY_MB}`] })
  const deadlineMs = performance.now() + 1000 * CASE_SECONDS
  const result = { started: '' }
  let watch
  const kill = (fault) => {
    result.fault ??= fault
    child.kill('SIGKILL')
  }
  await new Promise((resolve) => {
    child.on('message', (message) => {
      Object.assign(result, message)
      if (message.fault) kill()
      else if (message.outcome && !result.fault) resolve()
    })
    child.on('exit', (code, signal) => resolve((result.fault ??= `The process ended with ${signal ?? code}.`)))
    watch = setInterval(() => {
      if (performance.now() > deadlineMs) kill(`It did not stop within ${CASE_SECONDS} s.`)
      if (residentMb(child) > MEMORY_MB) kill(`It took more than ${MEMORY_MB} MB.`)
    }, 100)
    child.send(number)
  })
  clearInterval(watch)
  child.removeAllListeners('message').removeAllListeners('exit')
  if (result.fault) child = null
  return result
}

const tally = { refused: 0, opened: 0, reconstructed: 0, faults: 0 }
const first = Number(options.first)
const endMs = performance.now() + 60_000 * Number(options.minutes)
let number = first
for (; number < first + Number(options.cases) && performance.now() < endMs; number++) {
  const { started, outcome, fault } = await runCase(number)
  tally[fault ? 'faults' : outcome]++
  if (!fault) continue
  console.log(`Case ${number}, ${started}: ${fault.split('\n').slice(0, 5).join('\n')}`)
  if (started) cpSync(join(folder, dirname(started)), `build/fuzz/${number}`, { recursive: true })
}
child?.disconnect()
rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
rmSync(program)
console.log(`Cases ${first} to ${number - 1}: ${JSON.stringify(tally)}`)
process.exitCode = tally.faults > 0 ? 1 : 0

// npm run test:slurm: batches and frames on a real one-node Slurm must give the images that they give locally.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { main, npm, root } from './setup/project.js'
import { installSlurm, until, withCluster } from './slurm/cluster.js'

const ODD = `it's a "$HOME" $(x) 5%j`
const CLI = join(root, 'dist/cli.js')
const SCAN = join(root, 'test/fixtures/checkpoint-1/scan')
/** Seconds of work, so that the task is found long before it ends. */
const SLOW_ITERATIONS = 6000

function writeInputs(folder) {
  mkdirSync(folder)
  copyFileSync(`${SCAN}.hs`, join(folder, `${ODD}.hs`))
  copyFileSync(`${SCAN}.s`, join(folder, 'scan.s'))
  const odd = (ending) => `"${ODD.replaceAll('"', '""')}${ending}"`
  const table = (name, ...rows) =>
    writeFileSync(join(folder, name), ['name,counts,algorithm,iterations,threads', ...rows].join('\n'))
  table(
    'jobs.csv',
    `slow,${odd('.hs')},mlem,${SLOW_ITERATIONS},1`,
    'bad,missing.hs,,,1',
    `${odd('')},${odd('.hs')},uigm,5,1`,
  )
  table('endless.csv', `endless,${odd('.hs')},mlem,100000000,1`)
  const events = Array.from(
    { length: 3000 },
    (_, at) => `${at % 24},${((at + 11 + (at % 7 > 3)) % 24) + 24 * (at % 5 > 2)},${Math.sqrt(at / 3000) * 4000}`,
  )
  writeFileSync(join(folder, `${ODD}.csv`), ['crystal1,crystal2,time_ms', ...events].join('\n'))
}

/** The process of a task whose run has begun, among those that Slurm has started for a folder. */
function runningTask(out, index) {
  const state = join(out, '.simplexpet')
  const name = existsSync(state) && readdirSync(state).find((entry) => entry.startsWith('run-'))
  if (!name) return null
  const plan = join(state, name)
  const log = readdirSync(plan).find((entry) => entry.endsWith(`_${index}.log`))
  if (!log || !readFileSync(join(plan, log), 'utf8').includes('Missing')) return null
  const isTask = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').endsWith(`\0task\0${plan}\0${index}\0`)
    } catch {
      return false
    }
  }
  return Number(readdirSync('/proc').find(isTask))
}

async function check(folder, { env, slurm }) {
  const at = (...names) => join(folder, ...names)
  function simplexpet(...args) {
    const child = spawn(process.execPath, [CLI, ...args], { cwd: folder, env, stdio: ['ignore', 'inherit', 'pipe'] })
    process.on('exit', () => child.kill())
    let text = ''
    child.stderr.on('data', (piece) => (text += piece))
    const endsWith = async (expected) => {
      const [status] = await closed
      assert.equal(status, expected, `simplexpet ${args.join(' ')} ended with ${status}:\n${text}`)
      return text
    }
    const closed = once(child, 'close')
    const whileRunning = (find) => () =>
      child.exitCode === null ? find() : assert.fail(`It ended too early:\n${text}`)
    return { child, endsWith, whileRunning }
  }
  const assertSame = (one, other) => assert.ok(readFileSync(one).equals(readFileSync(other)), `${one} is not ${other}`)

  const batch = simplexpet('batch', 'jobs.csv', '--out', ODD, '--slurm', '--', '--comment', ODD)
  process.kill(
    await until(
      'the slow task',
      batch.whileRunning(() => runningTask(at(ODD), 0)),
      20,
    ),
    'SIGKILL',
  )
  const local = simplexpet('batch', 'jobs.csv', '--out', 'local')
  const text = await batch.endsWith(2)
  await local.endsWith(2)
  assert.match(text, /Row bad \(line 3\): .*missing\.hs does not exist[^]*2 done, 1 failed/)
  const [, job, megabytes] = /Submitted job (\d+): 2 tasks with --cpus-per-task=1 --mem=(\d+)M/.exec(text)
  const shown = slurm('scontrol', 'show', 'job', `${job}_0`)
  for (const part of ['Restarts=1', 'JobState=COMPLETED', `MinMemoryNode=${megabytes}M`, `Comment=${ODD}`])
    assert.ok(shown.includes(part), `${part} is not in ${shown}`)
  for (const name of ['slow', ODD]) assertSame(at(ODD, `${name}.nii.gz`), at('local', `${name}.nii.gz`))
  console.log('ok: a batch with a bad row and a killed task gives the local images')

  assert.doesNotMatch(await simplexpet('batch', 'jobs.csv', '--out', ODD, '--slurm').endsWith(2), /Submitted/)
  console.log('ok: a second run submits nothing')

  const frames = [
    'reconstruct',
    `${ODD}.csv`,
    '--geometry',
    `${ODD}.hs`,
    '--frames',
    '2x2',
    '--half-life',
    'O-15',
    '--iterations',
    '5',
    '--threads',
    '1',
  ]
  const runs = [simplexpet(...frames, '-o', `${ODD}.nii`, '--slurm'), simplexpet(...frames, '-o', 'local.nii')]
  for (const run of runs) await run.endsWith(0)
  for (const ending of ['nii', 'json']) assertSame(at(`${ODD}.${ending}`), at(`local.${ending}`))
  console.log('ok: frames give the local image and sidecar')

  const endless = simplexpet('batch', 'endless.csv', '--out', 'endless', '--slurm')
  await until(
    'the endless task',
    endless.whileRunning(() => runningTask(at('endless'), 0)),
  )
  endless.child.kill('SIGINT')
  assert.match(await endless.endsWith(130), /Cancelled job/)
  await until('an empty queue', () => slurm('squeue', '--noheader') === '')
  console.log('ok: Ctrl-C cancels the job')
}

await main(async () => {
  installSlurm()
  npm(['run', '--silent', 'build:engine'])
  const folder = mkdtempSync(join(tmpdir(), 'simplexpet-slurm-'))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }))
  writeInputs(join(folder, 'work'))
  await withCluster(join(folder, 'slurm'), (cluster) => check(join(folder, 'work'), cluster))
})
// An interrupted check may still be waiting.
process.exit()

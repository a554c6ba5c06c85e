// The child of scripts/fuzz.js. Case n damages sample n modulo their number, with n as its seed. In the first round
// nothing is damaged, and a refusal is a fault.
import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { readBatchRows } from '../../src/cli/batch/batch-rows.js'
import { InputError } from '../../src/solver/input-error.js'
import { seededRandom } from '../../src/solver/random.js'
import { CheckpointKeeper } from '../../src/workflows/run/checkpoints/checkpoint-keeper.js'
import { readCheckpoint } from '../../src/workflows/run/checkpoints/checkpoint-record.js'
import { readMetadata } from '../../src/workflows/export/sidecar-file.js'
import { describeFile } from '../../src/workflows/open/describe-file.js'
import { openFrames } from '../../src/workflows/open/open-frames.js'
import { openScan } from '../../src/workflows/open/open-scan.js'
import { readReport } from '../../src/workflows/study/read-report.js'
import { reconstruct } from '../../src/workflows/run/reconstruct.js'
import { openStudy } from '../../src/workflows/study/study-file.js'
import { chooser, mutate } from './mutate.js'
import { SAMPLES } from './samples.js'

/** A damaged file may describe a far larger scan. That is no fault, so long as the work can be stopped. */
const PATIENCE_MS = 2000
const [folder, only] = process.argv.slice(2)
const names = Object.keys(SAMPLES).filter((name) => name.includes(only))
const prepared = new Map()

async function enter(name) {
  mkdirSync(join(folder, name), { recursive: true })
  process.chdir(join(folder, name))
  if (!prepared.has(name)) {
    const { fuzzed = /./, ...files } = await SAMPLES[name]()
    const paths = readdirSync('.', { recursive: true }).filter((path) => fuzzed.test(path) && statSync(path).isFile())
    prepared.set(name, { files, originals: paths.sort().map((path) => [path, readFileSync(path)]) })
  }
  const sample = prepared.get(name)
  for (const [path, bytes] of sample.originals) writeFileSync(path, bytes)
  return sample
}

/** Damages the JSON in a checkpoint or a study, and mends the length before it and the checksum at the end. */
function mutateWithin(bytes, choose) {
  const text = bytes.subarray(0, -32).toString('latin1')
  const [, mark, length, rest] = /^(SimplexPET \w+ \d+\s)(\d+\n|.{4})(.*)$/s.exec(text)
  const isStudy = mark.includes('study')
  const jsonBytes = isStudy ? bytes.readUInt32LE(mark.length) : Number(length)
  const json = mutate(Buffer.from(rest.slice(0, jsonBytes), 'latin1'), choose)
  const newLength = Buffer.from(isStudy ? Uint32Array.of(json.length).buffer : `${json.length}\n`)
  const body = Buffer.concat([Buffer.from(mark), newLength, json, Buffer.from(rest.slice(jsonBytes), 'latin1')])
  return Buffer.concat([body, createHash('sha256').update(body).digest()])
}

async function imageOf(scan, checkpoint, { pick }, signal) {
  if (checkpoint) {
    const { settings } = await readCheckpoint(checkpoint)
    const keeper = await CheckpointKeeper.open(checkpoint, scan, settings, { resume: true, signal, onWarning() {} })
    return (await keeper.reconstruct()).image
  }
  const size = scan.measurement.kind === 'matrix' || scan.files.gridLike ? undefined : [8, 8, 3]
  const method = pick([{ algorithm: 'mlem' }, { passes: 2 }, { variant: 'adaptive', passes: 2 }])
  return (await reconstruct(scan, { ...method, size, iterations: 1, threads: 1 }, { signal })).image
}

function checkFinite(what, numbers) {
  if (!numbers.every(Number.isFinite)) throw new Error(`${what} is not finite.`)
}

async function runCase(number) {
  const name = names[number % names.length]
  const isDamaged = number >= names.length
  const choose = chooser(seededRandom(number))
  const {
    files: { checkpoint, study, report, jobs, metadata, frames, ...files },
    originals,
  } = await enter(name)
  const [path, bytes] = choose.pick(originals)
  if (isDamaged) writeFileSync(path, ((checkpoint ?? study) && choose.below(4) ? mutateWithin : mutate)(bytes, choose))
  process.send({ started: `${name}/${path}` })

  let signal
  const allowed = (error) => {
    if (!isDamaged || !(error instanceof InputError || error === signal?.reason)) throw error
  }
  if (metadata) return (await readMetadata({ metadata }).catch(allowed)) ? 'opened' : 'refused'
  if (!files.counts) {
    const reading = study ? openStudy(study) : report ? readReport(report) : readBatchRows(jobs, 'out')
    return (await reading.catch(allowed)) ? 'opened' : 'refused'
  }
  if (isDamaged) await describeFile(path).catch(allowed)
  if (isDamaged) signal = AbortSignal.timeout(PATIENCE_MS)
  const options = { threads: 1, signal }
  const opening = frames
    ? openFrames(files, { ...options, frames }).then(({ scans }) => scans[0])
    : openScan(files, options)
  const scan = await opening.catch(allowed)
  if (!scan) return 'refused'
  checkFinite('The grid', Object.values(scan.summary.grid).flat())
  // Starting a worker takes far longer than all the rest.
  if (scan.measurement.kind !== 'matrix' && !checkpoint && choose.below(2) > 0) return 'opened'
  const image = await imageOf(scan, checkpoint, choose, signal).catch(allowed)
  if (!image) return 'opened'
  checkFinite('The image', image.values)
  return 'reconstructed'
}

process.on('message', async (number) => {
  process.send(
    await runCase(number).then(
      (outcome) => ({ outcome }),
      (error) => ({ fault: error?.stack ?? String(error) }),
    ),
  )
})
process.on('disconnect', () => process.exit())

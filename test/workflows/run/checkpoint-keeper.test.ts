import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { readCheckpointFile, writeCheckpointFile } from '../../../src/formats/simplexpet/checkpoint-file.js'
import { CheckpointKeeper } from '../../../src/workflows/run/checkpoints/checkpoint-keeper.js'
import { readCheckpoint } from '../../../src/workflows/run/checkpoints/checkpoint-record.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { identifyingSettings, parseSettings } from '../../../src/workflows/settings.js'
import { relativeError } from '../../support/arrays.js'
import { readImage, scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const fixture = (name) => fileURLToPath(new URL(`../../fixtures/checkpoint-1/${name}`, import.meta.url))
const scan = await openScan({ counts: fixture('scan.hs') })

// These files are never made anew: every release must resume them.
test.each(['subsets', 'adaptive', 'osem'])('a %s checkpoint of version 1 carries on to its image', async (name) => {
  copyFileSync(fixture(`${name}.checkpoint`), at(name))
  const { settings, checkpoint } = await readCheckpoint(at(name))
  const keeper = await CheckpointKeeper.open(at(name), scan, settings, { resume: true, onWarning: expect.unreachable })
  const { image, report } = await keeper.reconstruct()
  expect(report.history.slice(0, -3)).toEqual(checkpoint.history)
  expect(relativeError(image.values, (await readImage(fixture(`${name}.nii`))).values)).toBeLessThan(1e-4)
  await keeper.remove()
  expect(existsSync(at(name))).toBe(false)
})

// Of the same scan, by the first release that estimated its error. It kept one curvature for the whole image.
test.each(['subsets', 'converging', 'adaptive', 'mlem'])(
  'a %s checkpoint with an estimate carries on',
  async (name) => {
    const stored = `../checkpoint-with-estimate/${name}`
    copyFileSync(fixture(`${stored}.checkpoint`), at(name))
    const { settings, checkpoint } = await readCheckpoint(at(name))
    const keeper = await CheckpointKeeper.open(at(name), scan, settings, {
      resume: true,
      onWarning: expect.unreachable,
    })
    const { image, report } = await keeper.reconstruct()
    expect(report.history.slice(0, checkpoint.history.length)).toEqual(checkpoint.history)
    expect(report.stopReason).toBe(settings.tolerance ? 'settled' : 'iterations')
    const error = relativeError(image.values, (await readImage(fixture(`${stored}.nii`))).values)
    expect(error).toBeLessThan(settings.tolerance ?? 1e-4)
  },
)

test('every kind of value comes back, and a changed or missing byte is found', async () => {
  const scalars = { a: NaN, b: Infinity, c: -Infinity, d: null, e: true, f: 0.1 + 0.2 }
  const file = { run: 'any', state: { ...scalars, g: Float32Array.of(NaN, 1), h: Float64Array.of(Math.PI) } }
  await writeCheckpointFile(at('values'), file, [])
  expect(await readCheckpointFile(at('values'))).toEqual(file)
  const bytes = readFileSync(at('values'))
  writeFileSync(at('values'), bytes.subarray(0, -1))
  await expect(readCheckpointFile(at('values'))).rejects.toThrow(/cut short/)
  bytes[bytes.length - 35] ^= 1
  writeFileSync(at('values'), bytes)
  await expect(readCheckpointFile(at('values'))).rejects.toThrow(/checksum/)
})

async function stoppedRun(path, beforeRun = () => {}) {
  const [stop, warnings] = [new AbortController(), []]
  const options = { resume: false, signal: stop.signal, onWarning: (message) => warnings.push(message) }
  const keeper = await CheckpointKeeper.open(path, scan, { algorithm: 'mlem', threads: 1 }, options)
  beforeRun()
  const { report } = await keeper.reconstruct(({ row }) => row?.iteration === 4 && stop.abort())
  return { report, warnings }
}

test('a stop saves the latest iteration', async () => {
  await stoppedRun(at('stopped'))
  expect((await readCheckpoint(at('stopped'))).checkpoint.history.at(-1).iteration).toBe(4)
})

test('a large state is saved from the first iteration on, and not before', async () => {
  const savedAfter = async (iteration) => {
    const stop = new AbortController()
    const settings = { algorithm: 'mlem', threads: 1, size: [128, 128, 160], voxel: [1, 1, 0.2] }
    const keeper = await CheckpointKeeper.open(at('large'), scan, settings, { resume: false, signal: stop.signal })
    await keeper.reconstruct(({ row }) => row?.iteration === iteration && stop.abort())
    return [keeper.savedIteration, existsSync(at('large'))]
  }
  expect(await savedAfter(0)).toEqual([null, false])
  expect(await savedAfter(1)).toEqual([1, true])
})

test('a checkpoint that cannot be written costs a warning, not the image', async () => {
  mkdirSync(at('gone'))
  const { report, warnings } = await stoppedRun(at('gone', 'run'), () => rmSync(at('gone'), { recursive: true }))
  expect(report.stopReason).toBe('stopped')
  expect(warnings).toEqual([expect.stringMatching(/not saved.*folder does not exist/)])
})

test('what 0.1.0 stored with its default policy is still found by a command that names none', async () => {
  copyFileSync(fixture('subsets.checkpoint'), at('no-policy'))
  const stored = (await readCheckpoint(at('no-policy'))).settings
  const asked = { size: [7, 7, 3], voxel: [8, 8, 4], iterations: 6, subsets: 3, threads: 1 }
  const open = (settings) => CheckpointKeeper.open(at('no-policy'), scan, settings, { resume: true })
  expect((await open(asked)).savedIteration).toBe(3)
  await expect(open({ ...asked, policy: 'switching' })).rejects.toThrow(/--policy was power/)
  // Finished frames and a batch's rows are found by a hash of this text.
  expect(JSON.stringify(identifyingSettings(parseSettings(asked)))).toBe(JSON.stringify(stored))
})

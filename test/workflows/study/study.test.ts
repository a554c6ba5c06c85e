import { createHash } from 'node:crypto'
import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { InputError } from '../../../src/solver/input-error.js'
import { seededRandom } from '../../../src/solver/random.js'
import { readReport } from '../../../src/workflows/study/read-report.js'
import { openStudy, saveStudy } from '../../../src/workflows/study/study-file.js'
import { lostInputs, relocateInputs } from '../../../src/workflows/study/study-inputs.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const fixture = (name) => fileURLToPath(new URL(`../../fixtures/version-1/${name}`, import.meta.url))
const kept = await openStudy(fixture('study.simplexpet'))
const sha256Of = (bytes) => createHash('sha256').update(bytes).digest()

/** The kept study on a header, its data and a norm file, in a new folder. */
function studyIn(folder) {
  mkdirSync(at(folder, 'scan'), { recursive: true })
  const inputs = ['counts.hs', 'counts.s', 'norm.n'].map((name) => {
    writeFileSync(at(folder, 'scan', name), folder + name)
    return { path: at(folder, 'scan', name), sha256: sha256Of(folder + name).toString('hex') }
  })
  const files = { counts: inputs[0].path, norm: inputs[2].path, geometry: 'mMR' }
  const runs = kept.runs.map(({ result, ...run }) => ({
    ...run,
    files,
    result: { ...result, report: { ...result.report, inputs } },
  }))
  return { ...kept, files, inputs, runs }
}

/** The kept study's bytes with another description, and a checksum that fits. */
function rewritten(edit) {
  const bytes = readFileSync(fixture('study.simplexpet'))
  const end = 23 + bytes.readUInt32LE(19)
  const description = JSON.parse(bytes.toString('utf8', 23, end))
  edit(description)
  const text = Buffer.from(JSON.stringify(description))
  bytes.writeUInt32LE(text.length, 19)
  const body = Buffer.concat([bytes.subarray(0, 23), text, bytes.subarray(end, -32)])
  writeFileSync(at('edited.simplexpet'), Buffer.concat([body, sha256Of(body)]))
  return at('edited.simplexpet')
}

test('the study and the report of format version 1 open', async () => {
  expect(kept.files).toEqual({ counts: fixture('counts.csv'), geometry: fixture('matrix.csv') })
  expect(await lostInputs(kept)).toEqual([])
  expect(kept.settings).toEqual({ size: [2, 2, 1], prior: 'none', scatter: 'none', pairWeights: 'unit' })
  for (const { asked } of kept.runs) expect(asked).toMatchObject({ scatter: 'none', pairWeights: 'unit' })
  expect(kept.measurements.regions.map(({ name, shape }) => `${name} ${shape.kind}`)).toEqual([
    'Hot sphere',
    'Cold box',
  ])
  expect(kept.view).toMatchObject({ map: 'Hot', zoom: 2 })
  const [{ result }] = kept.runs
  // The counts are those of this image, without noise.
  for (const [voxel, value] of [9, 1, 4, 2].entries()) expect(result.image.values[voxel]).toBeCloseTo(value, 1)
  const report = await readReport(fixture('report.json'))
  expect(report.history).toEqual(result.report.history)
  expect(report.settings).toEqual(result.report.settings)
})

test('the study of format version 2 opens whole, and loses nothing when it is saved again', async () => {
  cpSync(fixture('../version-2'), at('two'), { recursive: true })
  const study = await openStudy(at('two', 'study.simplexpet'))
  expect(await lostInputs(study)).toEqual([])
  expect(study).toMatchObject({
    files: { counts: at('two', 'point.csv'), geometry: 'RATPET' },
    settings: { smoothing: 2, size: [9, 9, 3], halfLife: 'C-11' },
    runs: [
      { name: 'Whole scan', isAutoNamed: false },
      { isAutoNamed: true, frames: '2x20', dynamic: { frames: [{ startSeconds: 0 }, { startSeconds: 20 }] } },
    ],
    images: [{ name: 'other.nii' }],
    selectedRun: 1,
    measurements: { regions: [{ name: 'Source', shape: { kind: 'threshold', percent: 40 } }], dosing: { doseMBq: 20 } },
    view: { map: 'Viridis' },
  })
  // The opened image is an export of the first run.
  expect([...study.images[0].image.values]).toEqual([...study.runs[0].result.image.values])
  await saveStudy(at('two', 'again.simplexpet'), study)
  const [before, after] = ['study', 'again'].map((name) => {
    const bytes = readFileSync(at('two', `${name}.simplexpet`))
    const end = 23 + bytes.readUInt32LE(19)
    return {
      description: JSON.parse(bytes.toString('utf8', 23, end)),
      images: bytes.subarray(end, -32).toString('hex'),
    }
  })
  expect(after).toMatchObject(before)
})

test('a study comes back as it was saved, and follows its folder', async () => {
  const study = studyIn('first')
  await saveStudy(at('first', 'a.simplexpet'), study)
  expect(await openStudy(at('first', 'a.simplexpet'))).toEqual(study)
  expect(readFileSync(at('first', 'a.simplexpet'), 'latin1')).not.toContain(at())
  renameSync(at('first'), at('second'))
  const moved = await openStudy(at('second', 'a.simplexpet'))
  expect(moved.runs[0].files).toEqual({
    counts: at('second/scan/counts.hs'),
    norm: at('second/scan/norm.n'),
    geometry: 'mMR',
  })
  expect(await lostInputs(moved)).toEqual([])
})

test('a study of version 2 keeps frames, opened images and threshold regions, and gains no settings', async () => {
  const old = studyIn('frames')
  const [run] = old.runs
  const { image, report, patientPosition, unit } = run.result
  const scaled = (factor) => ({ ...image, values: Float32Array.from(image.values, (value) => factor * value) })
  const frames = [report, null].map((report, index) => {
    const times = { startSeconds: 10 * index, durationSeconds: 10, prompts: 5, delayeds: 0, decayFactor: 1 }
    return { ...times, image: scaled(index + 2), report }
  })
  const lists = { facts: [], corrections: [], correctionStates: [], warnings: [] }
  const dynamic = { summary: { ...lists, grid: image.grid, patientPosition, unit }, decay: null, warnings: [], frames }
  const shape = { kind: 'threshold', centreMm: [0, 0, 0], diameterMm: 9, percent: 40 }
  const study = {
    ...old,
    settings: {},
    runs: [
      {
        ...run,
        asked: {},
        isAutoNamed: true,
        frames: '2x10',
        dynamic: { ...dynamic, files: old.files, inputs: old.inputs },
      },
      run,
    ],
    images: [{ name: 'other.hv', image: scaled(7) }],
    measurements: { ...old.measurements, regions: [{ name: 'Lesion', shape }] },
  }
  await saveStudy(at('frames', 'a.simplexpet'), study)
  expect(readFileSync(at('frames', 'a.simplexpet'), 'latin1')).toMatch(/^SimplexPET study 2\n/)
  expect(readFileSync(at('frames', 'a.simplexpet'), 'latin1')).not.toContain(at())
  expect(await openStudy(at('frames', 'a.simplexpet'))).toEqual(study)
})

test('moved, renamed and changed inputs are noticed, and found by their hashes', async () => {
  const study = studyIn('lost')
  mkdirSync(at('lost/archive/decoy'), { recursive: true })
  writeFileSync(at('lost/archive/decoy/counts.s'), 'another scan')
  cpSync(at('lost/scan'), at('lost/archive/deep/er'), { recursive: true })
  renameSync(at('lost/archive/deep/er/norm.n'), at('lost/archive/renamed.n'))
  writeFileSync(at('lost/scan/counts.s'), 'changed')
  rmSync(at('lost/scan/norm.n'))
  expect((await lostInputs(study)).map(({ state }) => state)).toEqual(['changed', 'missing'])
  expect((await relocateInputs(study, at('lost/archive/decoy'))).lost).toHaveLength(2)

  const found = await relocateInputs(study, at('lost/archive'))
  expect(found.lost).toEqual([])
  // The header was whole, but where it lay it would have read the changed data.
  const files = { counts: at('lost/archive/deep/er/counts.hs'), norm: at('lost/archive/renamed.n'), geometry: 'mMR' }
  expect([found.study.files, found.study.runs[0].files]).toEqual([files, files])
  rmSync(files.counts)
  expect((await relocateInputs(study, at('lost/archive'))).lost).toMatchObject([{ state: 'changed' }])
})

test('a newer study or report is refused, and left untouched', async () => {
  writeFileSync(at('new.simplexpet'), 'SimplexPET study 3\nanything')
  writeFileSync(at('new.json'), '{"formatVersion": 2}')
  const message = /format version [23], which needs a newer SimplexPET/
  await expect(openStudy(at('new.simplexpet'))).rejects.toThrow(message)
  await expect(saveStudy(at('new.simplexpet'), kept)).rejects.toThrow(message)
  await expect(readReport(at('new.json'))).rejects.toThrow(message)
  expect(readFileSync(at('new.simplexpet'), 'utf8')).toBe('SimplexPET study 3\nanything')
})

test('a study replaces no input, and none is saved that could not be opened', async () => {
  const study = studyIn('guarded')
  await expect(saveStudy(study.inputs[1].path, study)).rejects.toThrow(/overwrite the input/)
  await expect(saveStudy(at('bad.simplexpet'), { ...study, view: { zoom: NaN } })).rejects.toThrow(/view.zoom/)
})

test('any cut or changed byte gives a named error', async () => {
  const whole = readFileSync(fixture('study.simplexpet'))
  const random = seededRandom(1)
  for (let trial = 0; trial < 160; trial++) {
    const place =
      trial < 80 ? (whole.length + (trial >> 1) * 2 - 50) % whole.length : Math.floor(random() * whole.length)
    const changed = whole.map((byte, index) => (index === place ? byte ^ (1 + Math.floor(255 * random())) : byte))
    writeFileSync(at('damaged.simplexpet'), trial % 2 ? changed : whole.subarray(0, place))
    const error = await openStudy(at('damaged.simplexpet')).catch((error) => error)
    expect(error).toBeInstanceOf(InputError)
    expect(error.message).toContain('damaged.simplexpet')
  }
})

test.each([
  [(study) => (study.runs[0].result.image.grid.size = [1e6, 1e6, 1e6]), /above the limit/],
  [(study) => (study.runs[0].result.image.grid.size = [500, 500, 500]), /bytes of images/],
  [(study) => (study.settings = { p: 7 }), /settings.p is not valid/],
  [(study) => delete study.settings, /settings is not valid/],
  [(study) => (study.selectedRun = 4), /no such run/],
])('a description that lies is refused, case %#', async (edit, cause) => {
  await expect(openStudy(rewritten(edit))).rejects.toThrow(cause)
})

test('a path on another computer is looked for beside the study', async () => {
  const { files } = await openStudy(rewritten((study) => (study.files.counts = '\\\\server\\share\\counts.hs')))
  expect(files.counts).toBe(at('counts.hs'))
})

test.each(['', 'null', '[]', '{"formatVersion": 1}'])('%j is no report', async (text) => {
  writeFileSync(at('odd.json'), text)
  await expect(readReport(at('odd.json'))).rejects.toThrow(/odd.json is damaged or no report/)
})

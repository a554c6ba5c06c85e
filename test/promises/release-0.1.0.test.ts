// What release 0.1.0 offered must go on working. Anything may be added, so each list is only checked for what it has lost.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { describe, expect, test, vi } from 'vitest'
import { readCheckpointFile } from '../../src/formats/simplexpet/checkpoint-file.js'
import { Places } from '../../src/main/places.js'
import { WindowState } from '../../src/main/window-state.js'
import { flagOf } from '../../src/workflows/settings.js'
import { openStudy } from '../../src/workflows/study/study-file.js'
import { simplexpetIn } from '../support/command-line.js'
import { scratchFolder } from '../support/scan-files.js'
import { argumentsOf, COMMANDS } from './commands.js'
import { exportsOf, flagsIn, outputsIn } from './surface.js'

const at = scratchFolder()
for (const name of ['checkpoint-1', 'version-1', 'release-0.1.0'])
  cpSync(`test/fixtures/${name}`, at(), { recursive: true })
const simplexpet = simplexpetIn(at())
const json = (...names) => JSON.parse(readFileSync(at(...names), 'utf8'))
const offered = json('offered.json')
const lost = (then, now) => then.filter((entry) => !now.includes(entry))

const electron = vi.hoisted(() => {
  const display = () => ({ workArea: { x: 0, y: 0, width: 2000, height: 1000 } })
  return { app: {}, nativeTheme: {}, screen: { getDisplayMatching: display, getPrimaryDisplay: display } }
})
vi.mock('electron', () => electron)

describe('the command line', () => {
  test.each(Object.keys(offered.flags))('%s has all its flags and their choices', (command) => {
    expect(lost(offered.flags[command], flagsIn(simplexpet(command, '--help').stdout))).toEqual([])
  })

  test('the commands below use every long flag, but for --slurm, which has a test of its own', () => {
    for (const [command, flags] of Object.entries(offered.flags)) {
      const used = Object.keys(COMMANDS)
        .map(argumentsOf)
        .filter(([first]) => first === command)
        .flat()
      const named = flags.filter((flag) => /^--\S+$/.test(flag) && !['--help', '--slurm'].includes(flag))
      expect(lost(named, used.includes('-o') ? [...used, '--output'] : used), command).toEqual([])
    }
  })

  test.each(Object.keys(COMMANDS))('the command "%s" writes all its files, fields and columns', (name) => {
    mkdirSync(at(name))
    const given = argumentsOf(name)
    const { status, stdout, stderr } = simplexpet(...given)
    expect(status, stderr).toBe(0)
    if (name === 'info') writeFileSync(at(name, 'printed.json'), stdout)
    expect(lost(offered.outputs[name], outputsIn(at(name)))).toEqual([])
    if (!offered.outputs[name].includes('run.json')) return
    // Each setting that was given has reached the run.
    const report = json(name, 'run.json')
    for (const [key, value] of Object.entries((report.frames?.[0].report ?? report).settings)) {
      const place = given.indexOf(key.length > 1 ? `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}` : `-${key}`)
      if (place >= 0) expect(String(value), key).toBe(value === true ? 'true' : given[place + 1])
    }
  })

  test('it gives its version, and the status 2 for bad input', () => {
    for (const flag of ['-V', '--version']) expect(simplexpet(flag).stdout).toMatch(/^\d+\.\d+\.\d+\n$/)
    expect(simplexpet('reconstruct', 'absent.hs').status).toBe(2)
  })
})

describe('the library', () => {
  test('has all its values and types, with their members', () => {
    expect(lost(offered.exports, exportsOf('src/index.ts'))).toEqual([])
  })

  test('runs a program that uses every value', async () => {
    const built = await import('../../dist/index.js')
    const used = []
    const pet = new Proxy({ ...built }, { get: (values, name) => (used.push(`value ${String(name)}`), values[name]) })
    mkdirSync(at('program'))
    await useScans(pet)
    await useMethod(pet)
    expect(
      lost(
        offered.exports.filter((entry) => /^value \w+$/.test(entry)),
        used,
      ),
    ).toEqual([])
  })
})

async function useScans(pet) {
  const out = (name) => at('program', name)
  const quick = { algorithm: 'mlem', iterations: 2, threads: 1 }
  const scan = await pet.openScan({ counts: at('scan.hs'), attenuation: at('mu.hv') }, { threads: 1, randoms: 'none' })
  const fractions = []
  const result = await pet.reconstruct(scan, quick, { onProgress: ({ fraction }) => fractions.push(fraction) })
  expect([result.report.stopReason, result.unit, fractions.at(-1)]).toEqual(['iterations', 'relative', 1])
  await pet.checkOutputs({ images: [out('a.nii')], report: out('a.json') }, scan.inputs)
  await pet.exportImage(out('a.nii'), result)
  await pet.exportReport(out('a.json'), result.report)
  await pet.exportReport(out('a.html'), result)
  const endings = pet.IMAGE_FORMATS.flatMap(({ endings }) => endings)
  expect(lost(['.nii.gz', '.nii', '.hv', '.npy', '.csv', '.png', '.dcm'], endings)).toEqual([])
  expect(await pet.describeFile(out('a.nii'))).toMatchObject({ kind: 'image' })
  await pet.project({ image: out('a.nii'), like: at('scan.hs'), output: out('a.hs') }, { threads: 1 })
  await expect(pet.openScan({ counts: out('absent') })).rejects.toBeInstanceOf(pet.InputError)
  await expect(pet.simulate(out('none'), { phantom: 'cube' })).rejects.toThrow(/cube/)

  const framed = await pet.openFrames({ counts: at('list.csv'), geometry: at('scanner.json') }, { frames: '2x2' })
  await pet.exportFrames(out('b.nii'), await pet.reconstructFrames(framed, quick))
  const matrix = await pet.openScan({ counts: at('bump.csv'), geometry: at('blur.csv') })
  expect(await pet.compare(matrix, [{ name: 'MLEM', settings: quick }], { threads: 1 })).toHaveLength(1)
  await pet.exportExperiment(out('c'), await pet.runExperiment({ scan: matrix, iterations: 10, threads: 1 }))
  expect(lost(['a.html', 'a.json', 'a.s', 'b.nii', 'b.json', 'c'], readdirSync(at('program')))).toEqual([])
}

async function useMethod(pet) {
  const target = [0.9, 0.5, -0.1]
  const value = (x) => target.reduce((sum, t, i) => sum + (x[i] - t) ** 2 / 2, 0)
  const oracle = { value, valueAndGradient: (x, gradient) => (gradient.set(x.map((u, i) => u - target[i])), value(x)) }
  const near = (point) => point.map((entry) => expect.closeTo(entry, 2))
  const noisy = pet.withInjectedError(oracle, { oracleError: 1e-9, kind: 'random', seed: 1 })
  const variation = pet.totalVariation(pet.gridPairs([3, 1, 1], 0.1))
  for (const [problem, options, optimum] of [
    [{ setup: pet.entropySimplex(3) }, { policy: pet.powerPolicy(2) }, [0.7, 0.3, 0]],
    [
      { setup: pet.euclideanSimplex(3), oracle: noisy, oracleError: 1e-9 },
      { policy: pet.switchingPolicy() },
      [0.7, 0.3, 0],
    ],
    [{ setup: pet.euclideanBox(3, -1, 1), composite: variation }, { variant: 'printed' }, [0.8, 0.5, 0]],
    [
      { setup: pet.euclideanSpace(3), composite: pet.l1Norm(0.2), distanceBound: 1 },
      { restart: 'adaptive' },
      [0.7, 0.3, 0],
    ],
  ]) {
    const { point } = await pet.minimise({ oracle, ...problem }, { epsilon: 1e-6, maxIterations: 2000, ...options })
    expect([...point]).toEqual(near(optimum))
  }
  const problem = { oracle, setup: pet.entropySimplex(3) }
  const { value: state } = await pet.uigm(problem, { epsilon: 1e-3 }).next()
  expect((await pet.certify(problem, state, 1e-3)).objective).toBe(value(state.y))
  const schedule = new pet.Schedule(pet.powerPolicy(2), 1e-3, 0)
  expect(schedule.accept(schedule.choose(4), 4)).toEqual({ alpha: 0.25, B: 0.25 })

  // The least u²/2 with u = 2.
  const respond = ([multiplier], u, residual) => ((residual[0] = (u[0] = -multiplier) - 2), u[0] ** 2 / 2)
  for await (const { primal, dual } of pet.uigmConstrained(
    { dimension: 1, constraintCount: 1, respond },
    { epsilon: 1e-6 },
  ))
    if (dual.iteration === 200) return expect([...primal]).toEqual(near([2]))
}

describe('what it stored', () => {
  test.each(['subsets', 'adaptive', 'osem'])('a checkpoint of the %s solver is carried on', async (name) => {
    const { run } = await readCheckpointFile(at(`${name}.checkpoint`))
    const { history } = run
    const flags = Object.entries(run.settings).flatMap(([key, value]) =>
      value === false ? [] : [flagOf(key), String(value)],
    )
    const outputs = ['-o', `resumed-${name}.nii`, '--report', `resumed-${name}.json`]
    const { status, stderr } = simplexpet(
      'reconstruct',
      'scan.hs',
      ...flags,
      '--resume',
      '--checkpoint',
      `${name}.checkpoint`,
      ...outputs,
    )
    expect(status, stderr).toBe(0)
    expect(json(`resumed-${name}.json`).history.slice(0, history.length)).toMatchObject(history)
  })

  test('finished frames are kept by --resume', () => {
    const stored = readdirSync(at('finished')).map((name) => readFileSync(at('finished', name), 'utf8').split('\n')[0])
    const given = argumentsOf('frames').map((word) => word.replace('frames/', 'kept-'))
    const { status, stderr } = simplexpet(...given, '--resume', '--checkpoint', 'finished')
    expect(status, stderr).toBe(0)
    const seconds = (frames) => frames.map(({ report }) => report.seconds).sort()
    expect(seconds(json('kept-run.json').frames)).toEqual(seconds(stored.map((line) => JSON.parse(line))))
  })

  test('a study opens with its runs, and a report’s settings start a run', async () => {
    const { openScan, reconstruct } = await import('../../dist/index.js')
    const { runs } = await openStudy(at('study.simplexpet'))
    expect(runs[0].result.image.values).toHaveLength(4)
    const { settings } = json('report.json')
    const scan = await openScan({ counts: at('counts.csv'), geometry: at('matrix.csv') })
    expect((await reconstruct(scan, settings)).report.settings).toMatchObject(settings)
  })

  test('a scanner’s file is read', () => {
    expect(JSON.parse(simplexpet('info', 'scanner.json', '--json').stdout)).toMatchObject({
      kind: 'geometry',
      warnings: [],
    })
  })

  test('the app’s window and recent files come back', () => {
    const bounds = { x: 10, y: 20, width: 900, height: 700 }
    const entries = [{ study: 'a.simplexpet' }, { files: { counts: 'b.hs', attenuation: 'mu.hv' } }]
    writeFileSync(at('window.json'), JSON.stringify({ formatVersion: 1, bounds, maximised: false, theme: 'dark' }))
    writeFileSync(at('recent.json'), JSON.stringify({ formatVersion: 1, entries }))
    electron.app.getPath = () => at()
    expect(new WindowState(at('window.json')).bounds()).toEqual(bounds)
    expect(electron.nativeTheme.themeSource).toBe('dark')
    expect([0, 1].map((index) => new Places(null).recent(index))).toEqual(entries)
  })
})

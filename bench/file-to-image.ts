// The command line, from a scan's files to its image, beside another release of it.
import { spawnSync } from 'node:child_process'
import { createReadStream, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { finished } from 'node:stream/promises'
import { pathToFileURL } from 'node:url'
import { readImage } from '../src/workflows/library/images.js'
import { LONG_SCANNER, writeEventTable, writeList, writeSinogramScan } from './clinical-scans.js'
import { inSeconds, percent, times, type Row } from './measure.js'

export interface FileOptions {
  /** The folder of another release, built. */
  readonly against?: string
  /** Where the scans are written, once. */
  readonly cache: string
  /** The share of each scanner's rings, and of each list's events, that is kept. */
  readonly scale: number
}

const THREADS = 2

interface Cost {
  readonly seconds: number
  readonly processorSeconds: number
  readonly peakBytes: number
}

/** Loaded before a program, it reports what the whole process used. */
const PROBE = `data:text/javascript,import { writeSync } from 'node:fs'
process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())))`

/** A refusal is returned as its message. */
function runCommand(release: string, folder: string, args: readonly string[]): Cost | string {
  const startMs = performance.now()
  const { status, output } = spawnSync(
    process.execPath,
    ['--import', PROBE.replace('\n', ';'), resolve(release, 'dist/cli.js'), ...args],
    { cwd: folder, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe', 'pipe'] },
  )
  const seconds = (performance.now() - startMs) / 1000
  if (status !== 0) return `failed after ${inSeconds(seconds)}: ${output[2]?.trim().split('\n').at(-1)}`
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(output[3]!) as NodeJS.ResourceUsage
  return { seconds, processorSeconds: (userCPUTime + systemCPUTime) / 1e6, peakBytes: 1024 * maxRSS }
}

/** A run as the library takes it. */
interface Job {
  readonly files: { readonly counts: string } & Readonly<Record<string, string>>
  readonly settings: Readonly<Record<string, number | readonly number[]>>
}

function argumentsOf({ files: { counts, ...files }, settings }: Job): string[] {
  const flagOf = (key: string): string => `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`
  const flags = Object.entries({ ...files, ...settings, threads: THREADS })
  return ['reconstruct', counts, ...flags.flatMap(([key, value]) => [flagOf(key), String(value)])]
}

/** From the start of a process until its run has an image for the window to draw. */
function secondsToFirstImage(release: string, folder: string, { files, settings }: Job): number {
  const script = `import { writeSync } from 'node:fs'
    import { openScan, reconstruct } from '${pathToFileURL(resolve(release, 'dist/index.js'))}'
    const settings = ${JSON.stringify({ ...settings, threads: THREADS })}
    const scan = await openScan(${JSON.stringify(files)}, { threads: settings.threads })
    const onProgress = ({ image }) => image && (writeSync(1, String(process.uptime())), process.exit())
    await reconstruct(scan, settings, { onProgress })`
  const { stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    cwd: folder,
    encoding: 'utf8',
  })
  return parseFloat(stdout)
}

async function cached(
  name: string,
  { cache, scale }: FileOptions,
  write: (folder: string) => unknown,
): Promise<string> {
  const folder = resolve(cache, scale === 1 ? name : `${name}-${scale}`)
  if (!existsSync(join(folder, 'complete'))) {
    console.error(`  Writing ${folder}`)
    mkdirSync(folder, { recursive: true })
    await write(folder)
    writeFileSync(join(folder, 'complete'), '')
  }
  // So that the release which runs first does not wait for the disk alone.
  for (const file of readdirSync(folder).filter((entry) => !/^(ours|peer)/.test(entry)))
    await finished(createReadStream(join(folder, file), { highWaterMark: 2 ** 22 }).resume())
  return folder
}

/** The RMS difference where the peer's image is above a tenth of its count-weighted mean, as a share of its mean there. */
async function imageDifference(ours: string, peers: string): Promise<number> {
  const [{ values: mine }, { values: theirs }] = [await readImage(ours), await readImage(peers)]
  let [sum, weighted] = [0, 0]
  for (let j = 0; j < theirs.length; j++) {
    sum += theirs[j]
    weighted += theirs[j] ** 2
  }
  let [squares, total, voxels] = [0, 0, 0]
  for (let j = 0; j < theirs.length; j++) {
    if (theirs[j] <= (0.1 * weighted) / sum) continue
    squares += (mine[j] - theirs[j]) ** 2
    total += theirs[j]
    voxels++
  }
  return Math.sqrt(squares * voxels) / total
}

type Targets = Partial<Record<'time' | 'memory' | 'image', string>>

async function reconstructionRows(
  work: string,
  folder: string,
  job: Job,
  targets: Targets,
  { against }: FileOptions,
): Promise<Row[]> {
  const [ours, peer] = (['ours', 'peer'] as const).map((side) => {
    const release = side === 'ours' ? '.' : against
    if (release === undefined) return ''
    rmSync(join(folder, `${side}.nii.checkpoint`), { force: true })
    const outputs = ['-o', `${side}.nii`, '--report', `${side}.json`]
    const cost = runCommand(release, folder, [...argumentsOf(job), ...outputs])
    if (typeof cost !== 'string') {
      const { passes } = JSON.parse(readFileSync(join(folder, `${side}.json`), 'utf8')) as { passes: number }
      const firstSeconds = secondsToFirstImage(release, folder, job)
      return { ...cost, passes, firstSeconds, cores: cost.processorSeconds / cost.seconds }
    }
    console.error(`  ${release} ${cost}`)
    return cost.split(':')[0]
  })
  type Run = Exclude<typeof ours, string>
  const row = (
    what: string,
    show: (run: Run) => string,
    ratio: ((ours: Run, peer: Run) => number) | null,
    target = '',
  ): Row => ({
    work: what,
    ours: typeof ours === 'string' ? ours : show(ours),
    peer: typeof peer === 'string' ? peer : show(peer),
    ratio: ratio && typeof ours !== 'string' && typeof peer !== 'string' ? times(ratio(ours, peer)) : '',
    target,
  })
  const rows = [
    row(
      work,
      (run) => `${inSeconds(run.seconds)}, ${run.passes.toFixed(1)} passes`,
      (a, b) => b.seconds / a.seconds,
      targets.time,
    ),
    row(
      '  to the first image',
      (run) => inSeconds(run.firstSeconds),
      (a, b) => b.firstSeconds / a.firstSeconds,
    ),
    row(
      '  processor time',
      (run) => inSeconds(run.processorSeconds),
      (a, b) => b.processorSeconds / a.processorSeconds,
    ),
    row(
      '  peak memory',
      (run) => `${(run.peakBytes / 1e9).toFixed(2)} GB`,
      (a, b) => b.peakBytes / a.peakBytes,
      targets.memory,
    ),
    row(`  cores in use, of ${THREADS}`, (run) => run.cores.toFixed(2), null, '≥ 1.8'),
    // With a share s of the time on one core and the rest on all n, s + n·(1 − s) are in use.
    row(
      '  share of the time that is serial',
      (run) => `${Math.round(100 * Math.max(0, Math.min(1, (THREADS - run.cores) / (THREADS - 1))))}%`,
      null,
    ),
  ]
  if (typeof ours === 'string' || typeof peer === 'string') return rows
  const difference = await imageDifference(join(folder, 'ours.nii'), join(folder, 'peer.nii'))
  return [
    ...rows,
    { work: '  the images differ by', ours: percent(difference), peer: '', ratio: '', target: targets.image ?? '' },
  ]
}

async function sinogramRows(
  name: 'mmr' | 'mct',
  work: string,
  settings: Job['settings'],
  targets: Targets,
  options: FileOptions,
): Promise<Row[]> {
  const folder = await cached(name, options, (into) => writeSinogramScan(into, name, options.scale))
  const files = { counts: 'prompts.hs', attenuation: 'mumap.hv', background: 'background.hs', gridLike: 'mumap.hv' }
  return reconstructionRows(work, folder, { files, settings }, targets, options)
}

/** `fineness` is the number of voxels to a ring's pitch. */
async function longListRows(fineness: 1 | 2, targets: Targets, options: FileOptions): Promise<Row[]> {
  const scanner = { ...LONG_SCANNER, rings: Math.round(options.scale * LONG_SCANNER.rings) }
  const folder = await cached('long', options, (into) => writeList(into, scanner, Math.round(options.scale * 2e7)))
  const size = [220 * fineness, 220 * fineness, fineness * (scanner.rings + 2) + 1]
  const job = {
    files: { counts: 'list.cdh' },
    settings: { size, voxel: Array(3).fill(scanner.pitchMm / fineness), passes: 4 },
  }
  const rows = await reconstructionRows(
    `Long scanner's TOF list, ${size.join(' × ')}, 4 passes`,
    folder,
    job,
    targets,
    options,
  )
  if (fineness === 1) return rows
  const tooLarge = argumentsOf({ ...job, settings: { size: [880, 880, 645], voxel: [0.825, 0.825, 1.65] } })
  const [ours, peer] = ['.', options.against].map((release) =>
    release === undefined ? '' : String(runCommand(release, folder, [...tooLarge, '-o', 'ours.nii'])).split(':')[0],
  )
  return [...rows, { work: 'The same on 880 × 880 × 645, which is refused', ours, peer, ratio: '', target: 'at once' }]
}

const LOADTXT = `import time, numpy
start = time.perf_counter()
numpy.loadtxt('events.csv', delimiter=',', skiprows=1)
print(time.perf_counter() - start)`

async function tableRows(options: FileOptions): Promise<Row[]> {
  const events = Math.round(options.scale * 5.3e6)
  const folder = await cached('table', options, (into) => writeEventTable(into, events))
  const secondsOf = (release: string | undefined, args: string[]): number => {
    const cost = release === undefined ? null : runCommand(release, folder, args)
    for (const name of ['binned.s', 'binned-efficiency.s']) rmSync(join(folder, name), { force: true })
    if (typeof cost === 'string') throw new Error(`${args[0]} of ${release} ${cost}`)
    return cost?.seconds ?? NaN
  }
  const row = (work: string, ours: number, peer: number, target = ''): Row =>
    peer > 0
      ? { work, ours: inSeconds(ours), peer: inSeconds(peer), ratio: times(peer / ours), target }
      : { work, ours: inSeconds(ours), peer: 'not run', ratio: '', target }
  const [info, convert] = [
    ['info', 'events.csv'],
    ['convert', 'events.csv', '--geometry', 'Siemens mMR', '-o', 'binned.hs'],
  ]
  const ours = secondsOf('.', info)
  const loadtxt = Number(spawnSync('python3', ['-c', LOADTXT], { cwd: folder, encoding: 'utf8' }).stdout)
  return [
    row(`info on a CSV of ${events.toLocaleString('en')} events`, ours, secondsOf(options.against, info)),
    row('  against NumPy’s loadtxt, without Python’s start', ours, loadtxt, '≥ 1×'),
    row('convert of that CSV', secondsOf('.', convert), secondsOf(options.against, convert)),
  ]
}

export function fileParts(options: FileOptions): Record<string, () => Promise<Row[]>> {
  return {
    'file-mmr': () =>
      sinogramRows(
        'mmr',
        'mMR sinogram, default run',
        {},
        { time: '≥ 3×', memory: '≤ 1.0 GB', image: '≤ 2%' },
        options,
      ),
    'file-mct': () =>
      sinogramRows('mct', 'mCT TOF sinogram, 4 passes', { passes: 4 }, { time: '≥ 3×', memory: '≤ 1.5 GB' }, options),
    'file-long': () => longListRows(1, { time: '≥ 2.5×', memory: '≤ 1.8 GB' }, options),
    'file-fine': () => longListRows(2, { time: 'it runs', memory: '≤ 12 GB' }, options),
    'file-csv': () => tableRows(options),
  }
}

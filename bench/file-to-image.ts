// The command line, from a scan's files to its image, beside another release of it.
import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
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

async function cached(
  name: string,
  { cache, scale }: FileOptions,
  write: (folder: string) => unknown,
): Promise<string> {
  const folder = resolve(cache, scale === 1 ? name : `${name}-${scale}`)
  if (existsSync(join(folder, 'complete'))) return folder
  console.error(`  Writing ${folder}`)
  mkdirSync(folder, { recursive: true })
  await write(folder)
  writeFileSync(join(folder, 'complete'), '')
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
  args: readonly string[],
  targets: Targets,
  { against }: FileOptions,
): Promise<Row[]> {
  const [ours, peer] = (['ours', 'peer'] as const).map((side) => {
    const release = side === 'ours' ? '.' : against
    if (release === undefined) return ''
    rmSync(join(folder, `${side}.nii.checkpoint`), { force: true })
    const outputs = ['--threads', `${THREADS}`, '-o', `${side}.nii`, '--report', `${side}.json`]
    const cost = runCommand(release, folder, ['reconstruct', ...args, ...outputs])
    if (typeof cost !== 'string') {
      const { passes } = JSON.parse(readFileSync(join(folder, `${side}.json`), 'utf8')) as { passes: number }
      return { ...cost, passes, cores: cost.processorSeconds / cost.seconds }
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
  flags: string[],
  targets: Targets,
  options: FileOptions,
): Promise<Row[]> {
  const folder = await cached(name, options, (into) => writeSinogramScan(into, name, options.scale))
  const files = ['prompts.hs', '--attenuation', 'mumap.hv', '--background', 'background.hs', '--grid-like', 'mumap.hv']
  return reconstructionRows(work, folder, [...files, ...flags], targets, options)
}

/** `fineness` is the number of voxels to a ring's pitch. */
async function longListRows(fineness: 1 | 2, targets: Targets, options: FileOptions): Promise<Row[]> {
  const scanner = { ...LONG_SCANNER, rings: Math.round(options.scale * LONG_SCANNER.rings) }
  const folder = await cached('long', options, (into) => writeList(into, scanner, Math.round(options.scale * 2e7)))
  const size = [220 * fineness, 220 * fineness, fineness * (scanner.rings + 2) + 1]
  const grid = [
    '--size',
    size.join(),
    '--voxel',
    Array(3)
      .fill(scanner.pitchMm / fineness)
      .join(),
  ]
  const work = `Long scanner's TOF list, ${size.join(' × ')}, 4 passes`
  return reconstructionRows(work, folder, ['list.cdh', ...grid, '--passes', '4'], targets, options)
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
        [],
        { time: '≥ 3×', memory: '≤ 1.0 GB', image: '≤ 2%' },
        options,
      ),
    'file-mct': () =>
      sinogramRows(
        'mct',
        'mCT TOF sinogram, 4 passes',
        ['--passes', '4'],
        { time: '≥ 3×', memory: '≤ 1.5 GB' },
        options,
      ),
    'file-long': () => longListRows(1, { time: '≥ 2.5×', memory: '≤ 1.8 GB' }, options),
    'file-fine': () => longListRows(2, { time: 'it runs', memory: '≤ 12 GB' }, options),
    'file-csv': () => tableRows(options),
  }
}

// Whole runs from files at clinical sizes: threads, the cost of the subsets variant, memory, and growth with the events.
import { execFileSync } from 'node:child_process'
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { writeInterfileImage } from '../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../src/formats/interfile/interfile-sinogram.js'
import { createSinogram } from '../src/solver/geometry/sinogram.js'
import { attenuate, projectVolume } from '../src/solver/projectors/project-volume.js'
import { seededRandom } from '../src/solver/random.js'
import { bodyPhantom, samplePoisson, voxelise } from '../src/solver/simulation/index.js'
import type { ScanFiles } from '../src/workflows/open/scan.js'
import type { ChildJob, ChildResult } from './child.js'
import { inSeconds, median, times, type Row } from './measure.js'
import { mmrGrid, mmrLayout } from './mmr.js'

export function inChild(job: ChildJob): ChildResult {
  return JSON.parse(
    execFileSync(process.execPath, ['build/bench-child.js', JSON.stringify(job)], { encoding: 'utf8' }),
  ) as ChildResult
}

export async function inTemporaryFolder(work: (folder: string) => Promise<Row[]>): Promise<Row[]> {
  const folder = mkdtempSync(join(tmpdir(), 'simplexpet-bench-'))
  try {
    return await work(folder)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** The body phantom with about 150 million counts. Every ray has some, so none is skipped. */
async function writeMmrScan(folder: string): Promise<ScanFiles> {
  const [counts, attenuation, efficiency, background] = [
    'prompts.hs',
    'mumap.hv',
    'efficiency.hs',
    'background.hs',
  ].map((name) => join(folder, name))
  const { truth, muMap } = voxelise(bodyPhantom, mmrGrid)
  const [scale, floor, random] = [0.15, 0.5, seededRandom(1)]
  const prompts = await projectVolume(truth, mmrLayout)
  await attenuate(prompts, muMap)
  for (const view of prompts.views)
    for (let i = 0; i < view.length; i++) view[i] = samplePoisson(scale * view[i] + floor, random)
  await writeInterfileSinogram(counts, prompts)
  await writeInterfileImage(attenuation, muMap)
  const constant = createSinogram(mmrLayout)
  for (const [path, value] of [
    [efficiency, scale],
    [background, floor],
  ] as const) {
    for (const view of constant.views) view.fill(value)
    await writeInterfileSinogram(path, constant)
  }
  return { counts, attenuation, efficiency, background, gridLike: attenuation }
}

const rowSeconds = ({ report: { history } }: ChildResult['runs'][number]): number =>
  median(history.slice(1).map((row, index) => row.seconds - history[index].seconds))

export function mmrRows(): Promise<Row[]> {
  return inTemporaryFolder(async (folder) => {
    const files = await writeMmrScan(folder)
    const mlem = { algorithm: 'mlem', iterations: 3 } as const
    const [two, one, subsets] = inChild({
      files,
      runs: [
        { ...mlem, threads: 2 },
        { ...mlem, threads: 1 },
        { iterations: 2, threads: 2 },
      ],
    }).runs
    const [twoSeconds, oneSeconds] = [rowSeconds(two), rowSeconds(one)]
    const steps = subsets.report.settings.subsets!
    const sweepSeconds = (steps * subsets.stepSeconds.reduce((sum, each) => sum + each)) / subsets.stepSeconds.length
    const whole = inChild({ files, runs: [{ psf: 4, threads: 2 }] })
    const { passes, stopReason } = whole.runs[0].report
    return [
      {
        work: 'mMR MLEM pass, two threads against one',
        ours: inSeconds(twoSeconds),
        peer: inSeconds(oneSeconds),
        ratio: times(oneSeconds / twoSeconds),
        target: '≥ 1.8×',
      },
      {
        work: `mMR pass of ${steps} subset steps with RDP, against an MLEM pass`,
        ours: inSeconds(sweepSeconds),
        peer: inSeconds(twoSeconds),
        ratio: times(sweepSeconds / twoSeconds),
        target: '≤ 1.5×',
      },
      {
        work: `mMR default run from files, all corrections and PSF (${passes} passes, ${stopReason})`,
        ours: inSeconds(whole.seconds),
        peer: '',
        ratio: '',
        target: '',
      },
      {
        work: 'Its peak memory',
        ours: `${(whole.peakBytes / 1e9).toFixed(2)} GB`,
        peer: '',
        ratio: '',
        target: '≤ 2 GB',
      },
    ]
  })
}

const [RINGS, CRYSTALS] = [16, 256]

/** A CASToR list with times of flight and randoms, on a ring of 4096 crystals. */
function writeList(folder: string, events: number): ScanFiles {
  const keys = (entries: Record<string, unknown>): string =>
    Object.entries(entries)
      .map(([key, value]) => `${key}: ${value}\n`)
      .join('')
  const sizes = { 'crystals size trans': 7, 'crystals size axial': 8, 'crystals size depth': 20 }
  const counts = {
    'number of layers': 1,
    'number of elements': RINGS * CRYSTALS,
    'number of rsectors': CRYSTALS,
    'number of crystals transaxial': 1,
    'number of crystals axial': RINGS,
  }
  const image = {
    'voxels number transaxial': 96,
    'voxels number axial': 32,
    'field of view transaxial': 384,
    'field of view axial': 128,
  }
  writeFileSync(
    join(folder, 'ring.geom'),
    keys({ modality: 'PET', 'scanner name': 'ring', 'scanner radius': 300, ...counts, ...sizes, ...image }),
  )
  const timing = {
    'TOF information flag': 1,
    'TOF resolution (ps)': 400,
    'List TOF measurement range (ps)': 4000,
    'Start time (s)': 0,
    'Duration (s)': 100,
  }
  const header = join(folder, `${events}.cdh`)
  const kind = { 'Data mode': 'list-mode', 'Data type': 'PET', 'Random correction flag': 1 }
  writeFileSync(
    header,
    keys({ 'Data filename': `${events}.cdf`, 'Number of events': events, 'Scanner name': 'ring', ...kind, ...timing }),
  )

  const random = seededRandom(1)
  const words = new Uint32Array(5 * 1e6)
  const floats = new Float32Array(words.buffer)
  for (let written = 0; written < events; written += 1e6) {
    for (let at = 0; at < words.length; at += 5) {
      const first = Math.floor(CRYSTALS * random())
      const second = (first + CRYSTALS / 2 + Math.floor(60 * (random() - 0.5))) % CRYSTALS
      floats[at + 1] = 1e-4
      floats[at + 2] = 1200 * (random() - 0.5)
      words[at + 3] = first + CRYSTALS * Math.floor(RINGS * random())
      words[at + 4] = second + CRYSTALS * Math.floor(RINGS * random())
    }
    appendFileSync(join(folder, `${events}.cdf`), words)
  }
  return { counts: header }
}

export function eventRows(): Promise<Row[]> {
  return inTemporaryFolder(async (folder) => {
    const sizes = [4e6, 4e7]
    const [few, many] = sizes.map((events) =>
      inChild({ files: writeList(folder, events), runs: [{ iterations: 1, threads: 2 }] }),
    )
    const bytes = (many.peakBytes - few.peakBytes) / (sizes[1] - sizes[0])
    return [
      {
        work: 'TOF list from file, 4 passes: 40 against 4 million events',
        ours: inSeconds(many.seconds),
        peer: inSeconds(few.seconds),
        ratio: times(many.seconds / few.seconds),
        target: '≤ 11×',
      },
      {
        work: 'Peak memory for each further event',
        ours: `${bytes.toFixed(1)} bytes`,
        peer: '',
        ratio: '',
        target: '≤ 24 bytes',
      },
    ]
  })
}

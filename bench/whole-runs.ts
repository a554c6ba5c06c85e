// Whole runs from files at clinical sizes: threads, the cost of the subsets variant, and growth with the events.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { ChildJob, ChildResult } from './child.js'
import { writeList, writeSinogramScan } from './clinical-scans.js'
import { inSeconds, median, times, type Row } from './measure.js'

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

const rowSeconds = ({ report: { history } }: ChildResult['runs'][number]): number =>
  median(history.slice(1).map((row, index) => row.seconds - history[index].seconds))

export function mmrRows(): Promise<Row[]> {
  return inTemporaryFolder(async (folder) => {
    await writeSinogramScan(folder, 'mmr')
    const [counts, attenuation, background] = ['prompts.hs', 'mumap.hv', 'background.hs'].map((name) =>
      join(folder, name),
    )
    const files = { counts, attenuation, background, gridLike: attenuation }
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
    ]
  })
}

const SMALL_RING = { rings: 16, perRing: 256, radiusMm: 310, pitchMm: 8, tofFwhmPs: 400 }

export function eventRows(): Promise<Row[]> {
  return inTemporaryFolder(async (folder) => {
    const sizes = [4e6, 4e7]
    const [few, many] = sizes.map((events) =>
      inChild({
        files: { counts: writeList(folder, SMALL_RING, events, 1e-4) },
        runs: [{ iterations: 1, threads: 2 }],
      }),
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

// What the scatter estimate adds to a default run from raw files, each in a process of its own.
import { bodyPhantom, presets, type ScanRecipe } from '../src/solver/simulation/index.js'
import { writeRawScan } from '../src/workflows/export/simulate.js'
import { SINOGRAM_SCANS } from './clinical-scans.js'
import { inSeconds, times, type Row } from './measure.js'
import { inChild, inTemporaryFolder } from './whole-runs.js'

const { layout, grid, counts } = SINOGRAM_SCANS.mmr
const SCANS: Record<string, [recipe: ScanRecipe, repeats: number]> = {
  'The demo': [presets.brain, 5],
  'A sinogram of the mMR’s size': [{ layout, grid, phantom: bodyPhantom, counts, seed: 1 }, 1],
}

export function scatterRows(): Promise<Row[]> {
  return inTemporaryFolder(async (folder) => {
    const rows: Row[] = []
    for (const [name, [recipe, repeats]] of Object.entries(SCANS)) {
      const { files, truth } = await writeRawScan(folder, recipe)
      const pairs = Array.from({ length: repeats }, () =>
        (['none', 'auto'] as const).map((scatter) =>
          inChild({ files: { ...files, gridLike: truth }, runs: [{ scatter, threads: 2 }] }),
        ),
      )
      // A short run's time varies much, so the pair with the median ratio stands for them all.
      const [without, estimated] = pairs.sort(([a, b], [c, d]) => b.seconds / a.seconds - d.seconds / c.seconds)[
        repeats >> 1
      ]
      const [passes, before] = [estimated, without].map(({ runs }) => runs[0].report.passes.toFixed(1))
      rows.push(
        {
          work: `${name}: with the scatter estimate (${passes} passes) against without (${before})`,
          ours: inSeconds(estimated.seconds),
          peer: inSeconds(without.seconds),
          ratio: times(estimated.seconds / without.seconds),
          target: '≤ 1.5×',
        },
        {
          work: 'The peak memory that it adds',
          ours: `${Math.round((estimated.peakBytes - without.peakBytes) / 1e6)} MB`,
          peer: '',
          ratio: '',
          target: '< 300 MB',
        },
      )
    }
    return rows
  })
}

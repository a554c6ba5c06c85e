// What the scatter estimate adds to a default run from raw files, each in a process of its own.
import { bodyPhantom, presets, type ScanRecipe } from '../src/solver/simulation/index.js'
import { writeRawScan } from '../src/workflows/export/simulate.js'
import { SINOGRAM_SCANS } from './clinical-scans.js'
import { inSeconds, times, type Row } from './measure.js'
import { inChild, inTemporaryFolder } from './whole-runs.js'

const { layout, grid, counts } = SINOGRAM_SCANS.mmr
const SCANS: Record<string, ScanRecipe> = {
  'The demo': presets.brain,
  'A sinogram of the mMR’s size': { layout, grid, phantom: bodyPhantom, counts, seed: 1 },
}

export function scatterRows(): Promise<Row[]> {
  return inTemporaryFolder(async (folder) => {
    const rows: Row[] = []
    for (const [name, recipe] of Object.entries(SCANS)) {
      const { files, truth } = await writeRawScan(folder, recipe)
      const [without, estimated] = (['none', 'auto'] as const).map((scatter) =>
        inChild({ files: { ...files, gridLike: truth }, runs: [{ scatter, threads: 2 }] }),
      )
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

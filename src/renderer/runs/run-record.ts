import type { Plane, Slices } from '../../ipc/slices.js'
import { modelAsMade } from '../../workflows/correct/first-release.js'
import { scanOptionsOf, type ScanFiles } from '../../workflows/open/scan.js'
import type { DynamicImage } from '../../workflows/run/reconstruct-frames.js'
import type { HistoryRow } from '../../workflows/run/report.js'
import type { Reconstruction } from '../../workflows/run/run.js'
import type { SettingsInput } from '../../workflows/settings.js'

/** A run, under way or finished. */
export interface RunRecord {
  readonly id: number
  /** Shared by the runs that were started together. */
  readonly batch: number
  readonly name: string
  /** Whether its name follows what tells it from the other runs. */
  readonly isAutoNamed: boolean
  /** Whether the Compare screen shows it, and in which of the charts' colours. */
  readonly isShown: boolean
  readonly colour: number
  readonly files: ScanFiles
  readonly asked: SettingsInput
  readonly stage: string
  readonly history: readonly HistoryRow[]
  readonly live: { readonly slices: Slices; readonly projection: Plane | null } | null
  readonly result: Reconstruction | null
  /** Of a run with frames, whose `result` and `history` are those of the frame on show. */
  readonly dynamic?: DynamicImage
  readonly frames?: string
}

export function areSameFiles(one: ScanFiles, other: ScanFiles): boolean {
  return Object.entries(one).sort().join() === Object.entries(other).sort().join()
}

/** All that defines the function that a run minimises. */
function objectiveOf({ report: { settings, grid, inputs } }: Reconstruction): Record<string, unknown> {
  const model = scanOptionsOf({ ...settings, ...modelAsMade(settings) })
  return {
    data: [inputs.map(({ sha256 }) => sha256).sort(), model],
    grid,
    'noise model': settings.noise,
    PSF: settings.psf,
    // Only UIGM keeps to the simplex.
    constraint: settings.algorithm === 'uigm' && settings.unitSimplex,
    // Release 0.1.0 did not report RDP's ε, which then depended on the subsets.
    prior: [
      settings.prior,
      settings.beta,
      settings.kappa,
      settings.rdpGamma,
      settings.prior === 'rdp' && (settings.rdpEpsilon ?? settings.subsets),
    ],
  }
}

/** Why two runs' objectives do not compare, or null if they do. */
export function whyNotComparable(run: RunRecord, other: RunRecord): string | null {
  if (run.id !== other.id && (run.dynamic || other.dynamic)) return 'Other data'
  if (!run.result || !other.result) return run.batch === other.batch ? null : 'Objective not yet known'
  const [mine, theirs] = [objectiveOf(run.result), objectiveOf(other.result)]
  const unlike = Object.keys(mine).filter(
    (part) =>
      JSON.stringify(mine[part]) !== JSON.stringify(theirs[part]) ||
      (part === 'data' && !areSameFiles(run.files, other.files)),
  )
  return unlike.length > 0 ? `Other ${unlike.join(' and ')}` : null
}

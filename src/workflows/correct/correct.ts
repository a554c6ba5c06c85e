import type { ComputeOptions } from '../../solver/compute/threads.js'
import type { Measurement } from '../../solver/corrections/measurement.js'
import { assembleModel, type Assembled, type AssemblyOptions } from '../../solver/corrections/model/assemble.js'
import type { ModelParts } from '../../solver/corrections/model/parts.js'
import { scanOptionsOf, type OpenOptions, type Scan, type ScanOptions } from '../open/scan.js'
import { planCorrections } from './plan.js'
import { withScatterFound } from './scatter.js'
import { withTofSign } from './time-of-flight.js'

/** A scan under the settings of its corrections, ready to be solved. */
export interface CorrectedScan extends Pick<Scan, 'files' | 'options' | 'inputs' | 'summary'>, Assembled {
  readonly parts: ModelParts
  /** With the TOF sign that the settings ask for. */
  readonly measurement: Measurement
}

/** As it was estimated, now or by the run that saved the background. Null if it is not known. */
export function scatterFractionOf({ scatter, measurement }: CorrectedScan): number | null {
  if (scatter || measurement.kind === 'matrix') return scatter?.fraction ?? null
  return (
    (measurement.kind === 'list' ? measurement.saved?.scatter?.fraction : undefined) ??
    measurement.scatterFraction ??
    null
  )
}

export type CorrectOptions = OpenOptions & Omit<AssemblyOptions, keyof ComputeOptions>

async function correctAnew(opened: Scan, options: ScanOptions, assembly: AssemblyOptions): Promise<CorrectedScan> {
  const scan = await withTofSign(opened, { ...options, signal: assembly.signal })
  const { files, inputs, measurement } = scan
  const { parts, ...said } = await planCorrections(scan, { ...options, signal: assembly.signal })
  const assembled = await assembleModel(measurement, parts, assembly)
  const summary = withScatterFound({ ...scan.summary, ...said }, parts, assembled.scatter)
  return { files, inputs, options, summary, parts, measurement, ...assembled }
}

const latest = new WeakMap<Measurement, { key: string; corrected: Promise<CorrectedScan> }>()

/** Applies the corrections. A scan keeps its latest model, so that runs which differ in other settings share it. */
export async function correct(scan: Scan, settings: CorrectOptions = {}): Promise<CorrectedScan> {
  const { measurement } = scan
  const { threads, signal, noise, onScatterProgress } = settings
  const options = scanOptionsOf(settings, scan.options)
  const key = JSON.stringify({ ...options, scatter: options.scatter ?? 'auto', noise: noise ?? 'poisson' })
  const kept = latest.get(measurement)
  // The run that began it may have been stopped, which is no reason to fail this one.
  const known = kept?.key === key && (await kept.corrected.catch(() => null))
  if (known) return { ...known, options, summary: { ...known.summary, grid: scan.summary.grid } }
  const corrected = correctAnew(scan, options, { threads, signal, noise, onScatterProgress })
  latest.set(measurement, { key, corrected })
  return corrected
}

/** Frees the model of a scan that will not be solved again soon. */
export function forgetModel({ measurement }: Scan): void {
  latest.delete(measurement)
}

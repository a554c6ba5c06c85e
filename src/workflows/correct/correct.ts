import type { ComputeOptions } from '../../solver/compute/threads.js'
import type { Measurement } from '../../solver/corrections/measurement.js'
import { assembleModel } from '../../solver/corrections/model/assemble.js'
import type { ModelParts } from '../../solver/corrections/model/parts.js'
import type { Model } from '../../solver/corrections/model/model.js'
import { scanOptionsOf, type OpenOptions, type Scan, type ScanOptions } from '../open/scan.js'
import { planCorrections } from './plan.js'

/** A scan under the settings of its corrections, ready to be solved. */
export interface CorrectedScan extends Pick<Scan, 'files' | 'options' | 'inputs' | 'summary'> {
  readonly parts: ModelParts
  readonly model: Model
}

async function correctAnew(scan: Scan, options: ScanOptions, compute: ComputeOptions): Promise<CorrectedScan> {
  const { files, inputs, measurement } = scan
  const { parts, ...said } = await planCorrections(scan, { ...options, ...compute })
  const model = await assembleModel(measurement, parts, compute)
  return { files, inputs, options, summary: { ...scan.summary, ...said }, parts, model }
}

const latest = new WeakMap<Measurement, { key: string; corrected: Promise<CorrectedScan> }>()

/** Applies the corrections. A scan keeps its latest model, so that runs which differ in other settings share it. */
export async function correct(scan: Scan, settings: OpenOptions = {}): Promise<CorrectedScan> {
  const { measurement } = scan
  const { threads, signal } = settings
  const options = scanOptionsOf(settings, scan.options)
  const key = JSON.stringify(options)
  const kept = latest.get(measurement)
  // The run that began it may have been stopped, which is no reason to fail this one.
  const known = kept?.key === key && (await kept.corrected.catch(() => null))
  if (known) return { ...known, summary: { ...known.summary, grid: scan.summary.grid } }
  const corrected = correctAnew(scan, options, { threads, signal })
  latest.set(measurement, { key, corrected })
  return corrected
}

/** Frees the model of a scan that will not be solved again soon. */
export function forgetModel({ measurement }: Scan): void {
  latest.delete(measurement)
}

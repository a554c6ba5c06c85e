// The one scan that this process keeps open between jobs.
import { stat } from 'node:fs/promises'
import { openFile } from '../../formats/registry.js'
import type { Opening, ScanPlan } from '../../ipc/channels.js'
import { InputError } from '../../solver/input-error.js'
import { ValueSummary } from '../../solver/value-summary.js'
import { scannerCentreMm } from '../../workflows/correct/attenuation.js'
import { planCorrections } from '../../workflows/correct/plan.js'
import { openScan } from '../../workflows/open/open-scan.js'
import { scanOptionsOf, type Scan, type ScanFiles } from '../../workflows/open/scan.js'
import type { Jobs } from './messages.js'

let held: { request: string; stamps: string; scan: Scan } | null = null
/** Jobs take turns, so that two never read a large scan at once. */
let turn: Promise<unknown> = Promise.resolve()

async function stampsOf({ inputs }: Scan): Promise<string> {
  const statuses = await Promise.all(inputs.map(({ path }) => stat(path).catch(() => null)))
  return statuses.map((status) => status && `${status.ino} ${status.size} ${status.mtimeMs} ${status.ctimeMs}`).join()
}

async function reuseOrOpen(files: ScanFiles, signal?: AbortSignal): Promise<Scan> {
  const request = JSON.stringify(files)
  if (held?.request === request && held.stamps === (await stampsOf(held.scan))) return held.scan
  held = null
  const scan = await openScan(files, { signal })
  held = { request, stamps: await stampsOf(scan), scan }
  return scan
}

/** The scan, read again only if other files are asked for, or a file has changed on the disk. */
export function heldScan(files: ScanFiles, signal?: AbortSignal): Promise<Scan> {
  const scan = turn.then(() => reuseOrOpen(files, signal))
  turn = scan.then(
    () => {},
    () => {},
  )
  return scan
}

function totalCounts({ measurement }: Scan): number {
  if (measurement.kind === 'list') return measurement.events.count
  if (measurement.kind === 'sinogram' && measurement.counts.totals) return measurement.counts.totals.sum
  const parts = measurement.kind === 'matrix' ? [measurement.counts] : measurement.counts.views
  return [...parts].reduce((summary, part) => summary.add(part), new ValueSummary()).sum
}

/** Whether the counts are bare numbers, or name crystals of a scanner that is not at hand. */
async function lacksGeometry({ counts, geometry }: ScanFiles): Promise<boolean> {
  if (geometry) return false
  const file = await openFile(counts, { inputs: [] })
  return file.kind === 'array' || (file.kind === 'list' && file.lines === 'crystals' && !file.geometry)
}

export async function openForWindow(files: ScanFiles, notes: string[] = []): Promise<Opening> {
  try {
    const scan = await heldScan(files)
    const { inputs, summary, measurement } = scan
    return {
      files,
      inputs,
      summary,
      kind: measurement.kind,
      counts: totalCounts(scan),
      notes,
      centreMm: scannerCentreMm(measurement),
    }
  } catch (error) {
    if (error instanceof InputError && (await lacksGeometry(files))) return { wanting: files, reason: error.message }
    throw error
  }
}

export async function planForWindow({ files, settings }: Jobs['plan']['input']): Promise<ScanPlan> {
  const { corrections, correctionStates, warnings, unit } = await planCorrections(
    await heldScan(files),
    scanOptionsOf(settings),
  )
  return { corrections, correctionStates, warnings, unit }
}

import { freemem } from 'node:os'
import { defaultThreads } from '../../solver/compute/threads.js'
import { totalBinCount } from '../../solver/geometry/sinogram-layout.js'
import type { Scan } from '../open/scan.js'
import { parseSettings } from '../settings.js'
import { reconstruct } from './reconstruct.js'
import type { Progress, Reconstruction } from './run.js'
import type { NamedSettings } from './usual-comparison.js'

export type { NamedSettings }

export interface CompareOptions {
  /** For all the runs together. A run's own `threads` is not used. */
  threads?: number
  /** Stops the runs, which give their images so far. If none has one, the comparison rejects with the signal's reason. */
  signal?: AbortSignal
  /** `index` is the run's place in the list. */
  onProgress?: (index: number, progress: Progress) => void
  onResult?: (index: number, result: Reconstruction) => void
}

/** A run with full gradients keeps the projections of five points, as float32. */
const RUN_BYTES_PER_LOR = 20

/** How many runs go at once. Runs on a matrix use the caller's thread, where they would only slow each other's clocks. */
function laneCount({ measurement }: Scan, threads: number, runs: number): number {
  if (measurement.kind === 'matrix') return 1
  const lors = measurement.kind === 'list' ? measurement.events.count : totalBinCount(measurement.counts.layout)
  const most = Math.max(1, Math.min(threads, runs, Math.floor(freemem() / (RUN_BYTES_PER_LOR * lors))))
  // Six runs on four threads take two rounds either way, so three lanes serve as well as four.
  return Math.ceil(runs / Math.ceil(runs / most))
}

/**
 * Reconstructs one scan under several settings, side by side. Every run gets the same number of threads, so their
 * seconds compare. The results are in the order of `runs`, with null for a run that was stopped before it had an image.
 */
export async function compare(
  scan: Scan,
  runs: readonly NamedSettings[],
  { signal, onProgress, onResult, ...options }: CompareOptions = {},
): Promise<(Reconstruction | null)[]> {
  signal?.throwIfAborted()
  for (const { settings } of runs) parseSettings(settings)
  const { threads = defaultThreads() } = parseSettings({ threads: options.threads })
  const lanes = runs.length > 0 ? laneCount(scan, threads, runs.length) : 0
  const results: (Reconstruction | null)[] = runs.map(() => null)
  const stop = new AbortController()
  const forward = (): void => stop.abort(signal?.reason)
  const failures: unknown[] = []
  let next = 0

  async function lane(): Promise<void> {
    while (next < runs.length && !stop.signal.aborted) {
      const index = next++
      const settings = { ...runs[index].settings, threads: Math.floor(threads / lanes) }
      try {
        const result = await reconstruct(scan, settings, {
          signal: stop.signal,
          onProgress: onProgress && ((progress) => onProgress(index, progress)),
        })
        results[index] = result
        onResult?.(index, result)
      } catch (error) {
        if (!stop.signal.aborted || error !== stop.signal.reason) failures.push(error)
        stop.abort()
      }
    }
  }

  signal?.addEventListener('abort', forward)
  await Promise.all(Array.from({ length: lanes }, lane))
  signal?.removeEventListener('abort', forward)
  if (failures.length > 0) throw failures[0]
  if (!results.some(Boolean)) signal?.throwIfAborted()
  return results
}

import type { Scan } from '../open/scan.js'
import type { CompareOptions } from './compare.js'
import { reconstruct } from './reconstruct.js'
import type { Reconstruction } from './run.js'
import type { NamedSettings } from './usual-comparison.js'

/**
 * Reconstructs a scan under several settings in turn, each run from the image of the one before. Where neighbours in the
 * list differ little, as the strengths of a prior do, that start is near the optimum. A stop gives the runs so far.
 */
export async function sweep(
  scan: Scan,
  runs: readonly NamedSettings[],
  { signal, onProgress, onResult }: Omit<CompareOptions, 'threads'> = {},
): Promise<Reconstruction[]> {
  const results: Reconstruction[] = []
  for (const [index, { settings }] of runs.entries()) {
    const last = results.at(-1)
    const guides = last ? { ...scan.guides, start: { ...last.image, path: 'The image before' } } : scan.guides
    const result = await reconstruct({ ...scan, guides }, settings, {
      signal,
      onProgress: (progress) => onProgress?.(index, progress),
    }).catch((error) => (last && signal?.aborted ? null : Promise.reject(error)))
    if (!result) break
    results.push(result)
    onResult?.(index, result)
    if (signal?.aborted) break
  }
  return results
}

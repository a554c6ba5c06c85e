import { compare } from '../../study/compare.js'
import { heldScan } from './held-scan.js'
import type { JobContext, Jobs } from './messages.js'
import { Preview } from './preview.js'

/** Does one run, or several side by side. The first one's settings say how the scan is opened. */
export async function runAll({ files, runs, cursorMm }: Jobs['run']['input'], context: JobContext): Promise<void> {
  const { signal, tell } = context
  const fractions = runs.map(() => 0)
  const previews = runs.map(
    ({ runId }, index) =>
      new Preview((update) => {
        fractions[index] = update.fraction
        tell({ name: 'run:update', payload: { runId, ...update } })
        tell({
          name: 'work:progress',
          payload: { fraction: fractions.reduce((sum, part) => sum + part) / runs.length },
        })
      }),
  )
  previews[0].take({ stage: 'Reading the scan', fraction: 0, row: null, image: null }, null)
  const { threads, randoms, tof } = runs[0].settings
  await compare(await heldScan(files, { threads, randoms, tof, signal }), runs, {
    threads,
    signal,
    onProgress: (index, progress) => previews[index].take(progress, context.cursorMm ?? cursorMm),
    onResult(index, result) {
      fractions[index] = 1
      tell({ name: 'run:result', payload: { runId: runs[index].runId, result } })
    },
  })
}

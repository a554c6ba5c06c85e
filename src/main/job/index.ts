// The entry point of a utility process. It does one job, and the main process then ends it.
import type { OpenedScan } from '../../ipc/channels.js'
import { exportImage, exportReport } from '../../study/export.js'
import { openScan } from '../../study/open-scan.js'
import { reconstruct } from '../../study/reconstruct.js'
import type { ScanFiles } from '../../study/scan.js'
import { outcomeOf } from '../outcome.js'
import { assignRoles } from './assign-roles.js'
import { demoScan } from './demo.js'
import type { FromJob, JobName, Jobs, ToJob } from './messages.js'
import { Preview } from './preview.js'

const post = (message: FromJob): void => process.parentPort.postMessage(message)
const preview = new Preview((update) => post({ type: 'update', update }))
const stopper = new AbortController()

async function open(files: ScanFiles, notes: string[] = []): Promise<OpenedScan> {
  return { files, summary: (await openScan(files)).summary, notes }
}

const jobs: { [N in JobName]: (input: Jobs[N]['input']) => Promise<Jobs[N]['output']> } = {
  open,
  async adopt(offer) {
    const { files, notes } = await assignRoles(offer)
    return open(files, notes)
  },
  demo: ({ folder }) => demoScan(folder),
  async run({ files, settings, cursor }) {
    const { signal } = stopper
    preview.cursor = cursor
    preview.take({ stage: 'Reading the scan', fraction: 0, row: null, image: null })
    try {
      const scan = await openScan(files, { threads: settings.threads, signal })
      return await reconstruct(scan, settings, { signal, onProgress: (progress) => preview.take(progress) })
    } catch (error) {
      if (signal.aborted) return null
      throw error
    }
  },
  exportImage: ({ path, reconstruction }) => exportImage(path, reconstruction),
  exportReport: ({ path, report }) => exportReport(path, report),
}

process.parentPort.on('message', async ({ data }: { data: ToJob }) => {
  if (data.type === 'stop') stopper.abort()
  else if (data.type === 'look') preview.cursor = data.cursor
  else post({ type: 'end', outcome: await outcomeOf<unknown>(() => jobs[data.name](data.input as never)) })
})

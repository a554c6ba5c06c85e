// The entry point of a utility process. It does the jobs that it is sent, until the main process ends it.
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { calibrate } from '../../workflows/calibrate/calibrate.js'
import { efficiencyMap, exportCalibration } from '../../workflows/calibrate/export-calibration.js'
import { runExperiment } from '../../workflows/experiment/experiment.js'
import { exportExperiment } from '../../workflows/experiment/export-experiment.js'
import { previewScan } from '../../workflows/open/scan-preview.js'
import { readCheckpoint } from '../../workflows/run/checkpoints/checkpoint-record.js'
import { saveStudy } from '../../workflows/study/study-file.js'
import { outcomeOf } from '../outcome.js'
import { assignRoles } from './assign-roles.js'
import { demoFiles } from './demo.js'
import { writeImage, writeRegions, writeReport } from './exports.js'
import { heldScan, openForWindow, planForWindow } from './held-scan.js'
import { makeAlignment, readAnatomy, readReference, readTruth } from './layers.js'
import type { FromJob, JobContext, JobName, Jobs, ToJob } from './messages.js'
import { runQueued } from './queued.js'
import { runAll } from './runs.js'
import { fitRun, locateStudy, readStudy } from './studies.js'

// A run's working memory is freed only by a collection, and an idle process would not start one.
setFlagsFromString('--expose-gc')
const collectGarbage: () => void = runInNewContext('gc')

// A write past the user's limit on file size then fails with its cause, as under plain Node, and ends no process.
process.on('SIGXFSZ', () => {})

const post = (message: FromJob): void => process.parentPort.postMessage(message)
const underWay = new Map<number, { stopper: AbortController; context: JobContext }>()

const jobs: { [N in JobName]: (input: Jobs[N]['input'], context: JobContext) => Promise<Jobs[N]['output']> } = {
  open: (files) => openForWindow(files),
  async adopt(offer) {
    const { files, notes } = await assignRoles(offer)
    return openForWindow(files, notes)
  },
  demo: async ({ folder }) => openForWindow(await demoFiles(folder)),
  preview: async (files) => previewScan(await heldScan(files)),
  plan: planForWindow,
  image: readReference,
  anatomy: readAnatomy,
  truth: readTruth,
  alignment: makeAlignment,
  run: runAll,
  roles: assignRoles,
  queued: runQueued,
  async calibrate({ files, cylinder, settings }, { signal, tell }) {
    const calibrated = await calibrate(
      await heldScan(files, signal),
      { cylinder },
      {
        ...settings,
        signal,
        onProgress: ({ fraction }) => tell({ name: 'work:progress', payload: { fraction } }),
      },
    )
    return { calibrated, map: efficiencyMap(calibrated) }
  },
  exportCalibration: ({ path, calibrated }) => exportCalibration(path, calibrated),
  experiment: (_, { signal, tell }) =>
    runExperiment({ signal, onProgress: (fraction) => tell({ name: 'work:progress', payload: { fraction } }) }),
  exportImage: writeImage,
  exportReport: writeReport,
  exportRegions: writeRegions,
  fit: fitRun,
  async readCheckpoint(path) {
    const stored = await readCheckpoint(path)
    return stored && { files: stored.files, settings: stored.settings, history: stored.checkpoint.history }
  },
  openStudy: readStudy,
  locateStudy,
  saveStudy: ({ path, study }) => saveStudy(path, study),
  exportExperiment: ({ folder, experiment }) => exportExperiment(folder, experiment),
}

async function start(id: number, name: JobName, input: unknown): Promise<void> {
  const stopper = new AbortController()
  const { signal } = stopper
  const context: JobContext = { signal, tell: (event) => post({ id, type: 'event', event }) }
  underWay.set(id, { stopper, context })
  // Within Electron's message event, Node looks for unhandled rejections before a promise's handlers have been
  // attached, so a job that failed at once would end the process.
  await new Promise((resolve) => setImmediate(resolve))
  const outcome = await outcomeOf<unknown>(() =>
    jobs[name](input as never, context).catch((error) => (signal.aborted ? null : Promise.reject(error))),
  )
  underWay.delete(id)
  post({ id, type: 'end', outcome })
  setImmediate(collectGarbage)
}

process.parentPort.on('message', ({ data }: { data: ToJob }) => {
  if (data.type === 'start') return void start(data.id, data.name, data.input)
  const job = underWay.get(data.id)
  if (data.type === 'stop') job?.stopper.abort()
  else if (job) job.context.cursorMm = data.cursorMm
})

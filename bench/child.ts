// Opens and reconstructs a scan in a process of its own, so that its peak memory is the scan's alone.
import { openScan } from '../src/workflows/open/open-scan.js'
import { reconstruct } from '../src/workflows/run/reconstruct.js'
import type { Report } from '../src/workflows/run/report.js'
import type { ScanFiles } from '../src/workflows/open/scan.js'
import type { SettingsInput } from '../src/workflows/settings.js'

export interface ChildJob {
  readonly files: ScanFiles
  readonly runs: readonly SettingsInput[]
}

export interface ChildResult {
  readonly seconds: number
  readonly peakBytes: number
  /** Each run's report, and the seconds between each two of its steps that no row of the history separates. */
  readonly runs: readonly { readonly report: Report; readonly stepSeconds: readonly number[] }[]
}

const job = JSON.parse(process.argv[2]) as ChildJob
const startMs = performance.now()
const scan = await openScan(job.files, { threads: job.runs[0].threads })
const runs: ChildResult['runs'][number][] = []
for (const settings of job.runs) {
  const stepSeconds: number[] = []
  let lastMs = NaN
  const { report } = await reconstruct(scan, settings, {
    onProgress({ row, stage }) {
      const nowMs = row || stage !== 'Iterating' ? NaN : performance.now()
      if (nowMs > lastMs) stepSeconds.push((nowMs - lastMs) / 1000)
      lastMs = nowMs
    },
  })
  runs.push({ report, stepSeconds })
}
const result: ChildResult = {
  seconds: (performance.now() - startMs) / 1000,
  peakBytes: 1024 * process.resourceUsage().maxRSS,
  runs,
}
console.log(JSON.stringify(result))

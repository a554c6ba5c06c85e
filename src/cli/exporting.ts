import { ctReference } from '../workflows/export/fuse-with-ct.js'
import { readMetadata, type ExportOptions } from '../workflows/export/sidecar-file.js'
import type { InputFile, Scan } from '../workflows/open/scan.js'
import { recordAcquisition } from '../workflows/run/acquisition-record.js'
import type { Request } from './request.js'
import { tell, warn } from './terminal.js'

export interface Exporting {
  readonly options: ExportOptions
  /** The file of metadata, if there is one. */
  readonly inputs: readonly InputFile[]
  /** Those that the exports have given so far. */
  readonly warnings: readonly string[]
}

/** Finds out before the run whether its image can be exported as asked. */
export async function prepareExport(
  { metadata, fuseWithCt, report }: Request['outputs'],
  scan: Scan,
): Promise<Exporting> {
  if (fuseWithCt)
    await ctReference(recordAcquisition(scan, scan.options).muMap, scan.summary.patientPosition, scan.inputs)
  const warnings: string[] = []
  function onWarning(message: string): void {
    // Someone who gives no metadata has not set out to make BIDS.
    if (metadata === undefined) return tell(`note: ${message}`)
    if (warnings.includes(message)) return
    warnings.push(message)
    warn([message])
  }
  const options = { metadata, fuseWithCt, reportPath: report, onWarning }
  return { options, inputs: (await readMetadata(options)).inputs, warnings }
}

// The JSON file beside a NIfTI image, and the user's metadata that go into it.
import { resolve } from 'node:path'
import { missingKeys, parseSidecar, type Sidecar } from '../../formats/bids/sidecar.js'
import { readJson } from '../../formats/io/json.js'
import { fileIdentity, peekFile } from '../../formats/io/read-file.js'
import type { Output } from '../../formats/io/write-file.js'
import type { InputFile } from '../open/scan.js'

export const NIFTI_ENDING = /\.nii(\.gz)?$/i
const WRITER = { ConversionSoftware: 'SimplexPET' }

export interface ExportOptions {
  /** The tracer, the dose, the times and the weight: a BIDS-PET sidecar, or its path. */
  readonly metadata?: string | Readonly<Record<string, unknown>>
  /** Gives a DICOM series the patient, the study and the frame of reference of the CT that it was corrected with. */
  readonly fuseWithCt?: boolean
  /** Where the run's report goes. Without metadata, a sidecar of that name is not written. */
  readonly reportPath?: string
  /** Is told what the export lacks. */
  readonly onWarning?: (message: string) => void
}

/** `inputs` has the file, if it was one. */
export async function readMetadata({ metadata = {} }: ExportOptions): Promise<{ given: Sidecar; inputs: InputFile[] }> {
  const inputs: InputFile[] = []
  const given =
    typeof metadata === 'string'
      ? parseSidecar(await readJson(metadata, { inputs }), metadata)
      : parseSidecar(metadata, 'The metadata')
  return { given, inputs }
}

export const sidecarBeside = (niftiPath: string): string => niftiPath.replace(NIFTI_ENDING, '.json')

/** Nobody asked for a sidecar that has no metadata, so it gives way to any other file of its name. */
export async function isFreeForSidecar(path: string, reportPath?: string): Promise<boolean> {
  if (reportPath !== undefined && resolve(path) === resolve(reportPath)) return false
  if (!(await fileIdentity(path))) return true
  const start = await peekFile(path, 64).catch(() => Buffer.alloc(0))
  return start.includes(JSON.stringify(WRITER, null, 2).slice(0, -2))
}

export function sidecarOutput(path: string, sidecar: Sidecar, { onWarning }: ExportOptions): Output {
  const missing = missingKeys(sidecar)
  if (missing.length > 0)
    onWarning?.(`${path} lacks keys that BIDS requires: ${missing.join(', ')}. Give them as metadata (--metadata).`)
  return { path, pieces: [`${JSON.stringify({ ...WRITER, ...sidecar, ...WRITER }, null, 2)}\n`] }
}

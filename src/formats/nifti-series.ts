import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { createGzip } from 'node:zlib'
import type { Grid, Volume } from '../solver/geometry/grid.js'
import { writeNifti } from './nifti.js'
import { bytesOf } from './number-type.js'
import type { PatientPosition } from './patient-position.js'
import { finiteValues, type Output } from './write-file.js'

/** A file with no values is its header alone. */
async function niftiHeader(grid: Grid, patientPosition: PatientPosition): Promise<Buffer> {
  const folder = await mkdtemp(join(tmpdir(), 'simplexpet-'))
  try {
    await writeNifti(join(folder, 'header.nii'), { grid, values: new Float32Array() }, { patientPosition })
    return await readFile(join(folder, 'header.nii'))
  } finally {
    await rm(folder, { recursive: true })
  }
}

/** Volumes of one grid as 4D NIfTI-1. `stepSeconds` is 0 where the frames are uneven. */
export async function niftiSeries(
  path: string,
  volumes: readonly Volume[],
  stepSeconds: number,
  position: PatientPosition,
): Promise<Output> {
  const header = await niftiHeader(volumes[0].grid, position)
  header.writeInt16LE(4, 40) // dim[0]
  header.writeInt16LE(volumes.length, 48) // dim[4]
  header.writeFloatLE(stepSeconds, 92) // pixdim[4]
  const pieces = [header, ...volumes.map((volume) => bytesOf(finiteValues(path, volume)))]
  if (!/\.gz$/i.test(path)) return { path, pieces }
  const packed: Uint8Array[] = []
  for await (const piece of Readable.from(pieces).pipe(createGzip())) packed.push(piece)
  return { path, pieces: packed }
}

import { Readable } from 'node:stream'
import { createGzip } from 'node:zlib'
import type { Volume } from '../../solver/geometry/grid.js'
import { bytesOf } from '../io/number-type.js'
import { finiteValues, type Output } from '../io/write-file.js'
import type { PatientPosition } from '../patient-position.js'
import { niftiHeader } from './nifti.js'

/** Volumes of one grid as 4D NIfTI-1. `stepSeconds` is 0 where the frames are uneven. */
export async function niftiSeries(
  path: string,
  volumes: readonly Volume[],
  stepSeconds: number,
  position: PatientPosition,
): Promise<Output> {
  const header = niftiHeader(volumes[0].grid, position)
  header.writeInt16LE(4, 40) // dim[0]
  header.writeInt16LE(volumes.length, 48) // dim[4]
  header.writeFloatLE(stepSeconds, 92) // pixdim[4]
  const pieces = [header, ...volumes.map((volume) => bytesOf(finiteValues(path, volume)))]
  if (!/\.gz$/i.test(path)) return { path, pieces }
  const packed: Uint8Array[] = []
  for await (const piece of Readable.from(pieces).pipe(createGzip())) packed.push(piece)
  return { path, pieces: packed }
}

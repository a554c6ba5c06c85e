import type { Grid, Volume } from '../solver/geometry/grid.js'
import type { SinogramLayout } from '../solver/geometry/sinogram-layout.js'
import type { Sinogram } from '../solver/geometry/sinogram.js'
import type { PatientPosition } from './patient-position.js'

/** A file that was read: a header, a data file or another companion. */
export interface InputFile {
  readonly path: string
  readonly sha256: string
}

/** One job's reading: the files that it has read so far, and the signal that stops it. */
export interface Reading {
  readonly inputs: InputFile[]
  readonly signal?: AbortSignal
}

/** What a file's header says. Its values are read only when asked for. */
interface FileHeader {
  readonly path: string
  readonly format: string
  /** The file that holds the values, which may be this one. Null if it is missing. */
  readonly dataPath: string | null
  /** How the values are stored, such as "32-bit float, little-endian". */
  readonly storage: string
  readonly durationSeconds: number | null
  /** The header's entries that have no effect here. */
  readonly ignored: readonly string[]
  readonly warnings: readonly string[]
}

export interface SinogramFile extends FileHeader {
  readonly kind: 'sinogram'
  readonly layout: SinogramLayout
  readonly patientPosition: PatientPosition
  read(): Promise<Sinogram>
  /** Passes all the values through a small buffer, in no stated order. */
  visitValues(visit: (values: Float32Array) => void): Promise<void>
  /** Writes other values of this layout in this file's own order, never over one of `inputs`. */
  writeLike(path: string, sinogram: Sinogram, inputs: readonly string[]): Promise<void>
}

/** A format in the patient's axes needs the patient's position to reach the scanner's frame. */
export interface ImageFile extends FileHeader {
  readonly kind: 'image'
  grid(position: PatientPosition): Grid
  read(position: PatientPosition): Promise<Volume>
}

export type OpenedFile = SinogramFile | ImageFile

import type { ScannerCalibration } from '../solver/corrections/calibration/scanner-calibration.js'
import type { Calibration } from '../solver/corrections/decay.js'
import type { NormComponents } from '../solver/corrections/normalisation/bin-values.js'
import type { SavedEstimate } from '../solver/corrections/saved-estimate.js'
import type { Detector, PairRule } from '../solver/geometry/detector.js'
import type { Grid, Volume } from '../solver/geometry/grid.js'
import type { SinogramLayout } from '../solver/geometry/sinogram-layout.js'
import type { Sinogram, SinogramBlock } from '../solver/geometry/sinogram.js'
import type { Sidecar } from './bids/sidecar.js'
import type { EnergyResponse } from './energy.js'
import type { Axes, PatientPosition } from './patient-position.js'

/** A file that was read: a header, a data file or another companion. */
export interface InputFile {
  readonly path: string
  readonly sha256: string
}

/** One job's reading: the files that it has read so far, and the signal that stops it. */
export interface Reading {
  readonly inputs: InputFile[]
  readonly signal?: AbortSignal
  /** Arrays in memory that stand in for files, by the names that they go under. */
  readonly held?: ReadonlyMap<string, OpenedFile>
}

/** A labelled line of plain text, such as "Scanner" and "Siemens mMR, 64 rings of 504 detectors". */
export interface Fact {
  readonly label: string
  readonly value: string
}

/** What a file's header says. Its values are read only when asked for. */
export interface FileHeader {
  readonly path: string
  readonly format: string
  /** The file that holds the values, which may be this one. Null if it is missing. */
  readonly dataPath: string | null
  /** How the values are stored, such as "32-bit float, little-endian". */
  readonly storage: string
  readonly durationSeconds: number | null
  readonly energy?: EnergyResponse
  /** What it tells of the tracer, the injection and the patient, for the exports. */
  readonly metadata?: Sidecar
  /** The header's entries that have no effect here. */
  readonly ignored: readonly string[]
  readonly warnings: readonly string[]
  /** What else a reader of this format wants to be told. */
  readonly facts?: readonly Fact[]
}

export interface SinogramFile extends FileHeader {
  readonly kind: 'sinogram'
  readonly layout: SinogramLayout
  readonly patientPosition: PatientPosition
  readonly calibration?: Calibration
  /** Where the crystals do not lie on the layout's cylinder: its bins then name pairs of these, in one layer. */
  readonly detector?: Detector
  /** Whether the header says that these are counts as measured: sums over pairs of crystals, with gaps. */
  readonly isRaw?: boolean
  /** Of a saved estimate that holds scatter: its scan's scatter fraction. */
  readonly scatterFraction?: number
  /** The delayed coincidences that the file holds beside its prompts, without TOF. */
  readDelayeds?(): Promise<Sinogram>
  read(): Promise<Sinogram>
  /** Lends the file's blocks, and a function that fills an array with the next block's values. */
  streamBlocks?<T>(
    consume: (blocks: readonly SinogramBlock[], read: (target: Float32Array) => Promise<void>) => Promise<T>,
  ): Promise<T>
  /** Passes all the values through a small buffer, in no stated order. */
  visitValues(visit: (values: Float32Array) => void): Promise<void>
  /** Writes other values of this layout in this file's own order, never over one of `inputs`. */
  writeLike(path: string, sinogram: Sinogram, inputs: readonly string[]): Promise<void>
}

/** A format in the patient's axes needs the patient's position to reach the scanner's frame. */
export interface ImageFile extends FileHeader {
  readonly kind: 'image'
  /** For a format in the scanner's own axes: how the patient lay, where the file tells. */
  readonly patientPosition?: PatientPosition
  grid(position: PatientPosition): Grid
  read(position: PatientPosition): Promise<Volume>
}

/** A scanner. A crystal map, a scanner's file and a sinogram's header all give one. */
export interface Geometry {
  readonly detector: Detector
  /** The sinogram that goes with it. Unless the detector is a cylinder, its bins name pairs of the detector's crystals. */
  readonly layout: SinogramLayout | null
  /** The scanner's time resolution, for a list that states none. */
  readonly tofFwhmPs?: number
  /** Those in which its crystals are placed, where its format fixes them. A scanner with a `layout` is in STIR's. */
  readonly axes?: Axes
  readonly energy?: EnergyResponse
}

export interface GeometryFile extends FileHeader, Geometry {
  readonly kind: 'geometry'
}

/**
 * Some events of a list. An array has a value for each event unless it says otherwise, may be longer than `count`, and
 * may be reused for the next batch. All batches of a file have the same arrays, and one of the first two.
 */
export interface EventBatch {
  readonly count: number
  /** Two for each event: the detector's numbers of the crystals where its LOR starts and ends. */
  readonly crystals?: Uint32Array
  /** Six for each event: x, y and z of the start, then of the end. */
  readonly endsMm?: Float32Array
  /** 1 for a delayed coincidence, 0 for a prompt. */
  readonly delayed?: Uint8Array
  /** On the file's own clock, which need not start at 0. */
  readonly timeMs?: Float64Array
  /** How far the event lies from its LOR's midpoint toward the LOR's START. */
  readonly tofMm?: Float32Array
  /** Without it, 1. */
  readonly counts?: Float32Array
  /** The attenuation correction factor, 1 or more. It divides the line integral. */
  readonly attenuation?: Float32Array
  /** The inverse of the LOR's efficiency. 0 marks a dead LOR. */
  readonly norm?: Float32Array
  /** The randoms expected on the LOR in the whole scan, over all times of flight. */
  readonly randoms?: Float32Array
  /** The share of the scan's decays that a record covers, where a histogram lists its LOR once for each frame or gate. */
  readonly exposure?: Float32Array
  /** The scatter expected on the LOR in the whole scan. With `tofMm` it is per mm, at the event's place. */
  readonly scatter?: Float32Array
}

/** How a list's times of flight were measured. */
export interface ListTiming {
  /** Null if the file does not say. */
  readonly fwhmPs: number | null
  /** 0 if the times are not binned. */
  readonly binPs: number
  /** The whole width of the coincidence window, over which the randoms spread. Null if the file does not say. */
  readonly rangePs: number | null
}

/** What only reading all of a list can tell. */
export interface StreamReport {
  /** Such as where a damaged tail begins. */
  readonly warnings: readonly string[]
  /** The span of the file's clock, where it has time marks. Without it, the header's or the events' own. */
  readonly durationSeconds?: number
}

export interface ListFile extends FileHeader {
  readonly kind: 'list'
  /**
   * - events: any valid pair of the scanner could have had counts. Of end points with no scanner, a cylinder is inferred.
   * - histogram: just the file's own LORs could, so it streams its zeros too, each LOR's TOF bins one after another.
   * - normalisation: no counts, but the `norm` and `attenuation` of each LOR that could have any.
   */
  readonly content: 'events' | 'histogram' | 'normalisation'
  readonly lines: 'crystals' | 'ends'
  /** The scanner that the file names or that lies beside it. One that the user gives takes its place. */
  readonly geometry: Geometry | null
  /** With no geometry: what was looked for, to end "It needs …", such as "the scanner file Vereos.geom". */
  readonly missingGeometry?: string
  /** The file's own limits, which narrow those of whichever scanner is used. */
  readonly pairs?: PairRule
  /** Null if its events have no `tofMm`. */
  readonly timing: ListTiming | null
  readonly patientPosition: PatientPosition
  readonly calibration?: Calibration
  /**
   * Passes the events in the file's order. It may be called more than once. Without a detector the events are only being
   * counted, so their crystal numbers mean nothing. The caller leaves out and reports numbers beyond the detector's.
   */
  stream(detector: Detector | null, visit: (batch: EventBatch) => void): Promise<StreamReport>
}

/** Bare numbers: a sinogram, a matrix or a vector, as the scan's geometry decides. */
export interface ArrayFile extends FileHeader {
  readonly kind: 'array'
  /** The last axis varies fastest. */
  readonly shape: readonly number[]
  read(): Promise<Float32Array | Float64Array>
}

/** A normalisation that is stored as its components. */
export interface ComponentsFile extends FileHeader {
  readonly kind: 'components'
  readonly layout: SinogramLayout
  read(): Promise<NormComponents>
}

/** What the calibrate command writes. */
export interface CalibrationFile extends FileHeader {
  readonly kind: 'calibration'
  readonly calibration: ScannerCalibration
}

/** The randoms or the scatter that an earlier run estimated for a list. */
export interface EstimateFile extends FileHeader {
  readonly kind: 'estimate'
  readonly estimate: SavedEstimate
}

export type OpenedFile =
  SinogramFile | ImageFile | GeometryFile | ListFile | ArrayFile | ComponentsFile | CalibrationFile | EstimateFile

/** A reader, and how to tell its files by their first bytes. */
export interface Format {
  matches(start: Buffer): boolean
  open(path: string, reading: Reading, start: Buffer): Promise<OpenedFile>
}

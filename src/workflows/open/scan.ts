import type { Sidecar } from '../../formats/bids/sidecar.js'
import type { EnergyResponse } from '../../formats/energy.js'
import type { Fact, InputFile } from '../../formats/opened-file.js'
import type { PatientPosition } from '../../formats/patient-position.js'
import type { ScannerCalibration } from '../../solver/corrections/calibration/scanner-calibration.js'
import type { Calibration } from '../../solver/corrections/decay.js'
import type { Measurement } from '../../solver/corrections/measurement.js'
import type { Detector } from '../../solver/geometry/detector.js'
import type { Grid, Volume } from '../../solver/geometry/grid.js'
import type { Placement } from '../../solver/geometry/place-map.js'
import type { CorrectionState } from '../correct/states.js'

export type { CorrectionState, EnergyResponse, Fact, InputFile, PatientPosition }

/** The files of a scan, by role. Each role but `counts` is also a flag of the command line. */
export interface ScanFiles {
  counts: string
  /** For counts that do not tell it: a scanner's file, the name of a known model, or a system matrix. */
  geometry?: string
  /** A μ map in 1/cm, or a CT in Hounsfield units, on any grid. For several, see `GivenFiles`. */
  attenuation?: string
  /** Factors that multiply the model. */
  efficiency?: string
  /** A file from `calibrate`; the inverses of those factors, as STIR stores them; or a Siemens or CASToR normalisation file. */
  norm?: string
  /** The delayed coincidences of a sinogram, where its own file does not hold them. */
  delayeds?: string
  /** Expected randoms and scatter, in counts. */
  background?: string
  /** The background divided by the factors, as STIR stores it. */
  additive?: string
  /** An image whose grid the reconstruction takes. */
  gridLike?: string
  /** An MR or CT image that guides the prior, on any grid. */
  anatomy?: string
  /** The prior's weights κ. */
  kappaImage?: string
  /** The image that the solver starts from. */
  start?: string
}

interface FileRole {
  readonly label: string
  readonly kind: 'sinogram' | 'image' | 'geometry'
  readonly help: string
}

/** The files that may go with the counts. */
export const FILE_ROLES = {
  geometry: {
    label: 'Geometry',
    kind: 'geometry',
    help: 'For counts that do not tell it: a scanner’s file or name, or a system matrix.',
  },
  attenuation: { label: 'Attenuation', kind: 'image', help: 'A μ map in 1/cm, or a CT, on any grid.' },
  efficiency: { label: 'Efficiency', kind: 'sinogram', help: 'Factors that multiply the model.' },
  norm: {
    label: 'Normalisation',
    kind: 'sinogram',
    help: 'A file from the calibrate command; the inverses of the efficiencies, as STIR stores them; or a Siemens or CASToR normalisation.',
  },
  delayeds: {
    label: 'Delayeds',
    kind: 'sinogram',
    help: 'The delayed coincidences of a sinogram, from which the randoms are estimated.',
  },
  background: { label: 'Background', kind: 'sinogram', help: 'Expected randoms and scatter, in counts.' },
  additive: {
    label: 'Additive term',
    kind: 'sinogram',
    help: 'The background divided by the factors, as STIR stores it.',
  },
  gridLike: { label: 'Grid', kind: 'image', help: 'An image whose grid the reconstruction takes.' },
  anatomy: { label: 'Anatomy', kind: 'image', help: 'An MR or CT image that guides the prior, on any grid.' },
  kappaImage: {
    label: 'Prior weights',
    kind: 'image',
    help: 'An image of κ: each pair of neighbours is weighted by κ·κ′.',
  },
  start: { label: 'Start', kind: 'image', help: 'The image that the solver starts from, on any grid.' },
} as const satisfies Record<Exclude<keyof ScanFiles, 'counts'>, FileRole>

/** The roles whose images guide a reconstruction, and have no part in the model of the counts. */
export const GUIDE_ROLES = ['anatomy', 'kappaImage', 'start'] as const

export type GuideImages = Partial<Record<(typeof GUIDE_ROLES)[number], Volume & { readonly path: string }>>

/** The settings that shape the model. Those given on opening a scan hold for each run that names no others. */
export interface ScanOptions extends Placement {
  /** Whether randoms are estimated from the delayeds. By default they are, unless a file gives a background. */
  randoms?: 'delayeds' | 'none'
  /** A time resolution in place of the file's, as a FWHM in ps, or 'off' to ignore the times of flight. */
  tof?: number | 'off'
  /** Whether the times of flight count toward the other end of each LOR than their format says. */
  tofFlip?: boolean
  /** By default, scatter is estimated where there is a μ map and no file supplies it. */
  scatter?: 'auto' | 'estimate' | 'none'
  /** In keV, and the FWHM at 511 keV as a fraction. They take the place of what the files say. */
  energyWindow?: [low: number, high: number]
  energyResolution?: number
  /** By default, measured counts with no normalisation weight each pair of crystals by its solid angle. */
  pairWeights?: 'solid-angle' | 'unit'
  /** In seconds, or an isotope such as `F-18`. It takes the place of what the file says. */
  halfLife?: number | string
}

export interface OpenOptions extends ScanOptions {
  threads?: number
  signal?: AbortSignal
}

/** What was read, as plain data that can cross a process boundary. */
export interface ScanSummary {
  /** Scanner, size, counts and the like. */
  readonly facts: readonly Fact[]
  /** The corrections in use, each with its file. */
  readonly corrections: readonly Fact[]
  /** Every correction that a true activity needs, and whether this scan gets it. */
  readonly correctionStates: readonly CorrectionState[]
  readonly warnings: readonly string[]
  /** The grid that a run takes when the settings name none. */
  readonly grid: Grid
  /** The grid that the first release took, where that is another. Its checkpoints go on there. */
  readonly firstGrid?: Grid
  readonly patientPosition: PatientPosition
  /** The unit of the reconstructed values. */
  readonly unit: 'relative' | 'Bq/mL'
}

/** A stretch of a list's time. */
export interface FrameShare {
  /** From the start of the scan. */
  readonly startSeconds: number
  readonly durationSeconds: number
  /** Its share of all the list's prompts. */
  readonly ofPrompts: number
}

/** What the files say of how the counts were taken. */
export interface Acquisition {
  /** Of the whole scan. */
  readonly durationSeconds: number | null
  /** The duration in the header, by which the rates that events carry have been multiplied. */
  readonly statedSeconds?: number | null
  readonly calibration: Calibration
  /** From the file of counts, and where that says nothing from the scanner. */
  readonly energy?: EnergyResponse
  /** What the files tell of the tracer, the injection and the patient. */
  readonly metadata?: Sidecar
  /** Where the scan is one time frame of a list. */
  readonly frame?: FrameShare
  /** Whether a sinogram with no factors of its own is weighted by the working pairs of crystals in each bin. */
  readonly hasGaps?: boolean
  /** Whether a sinogram's header says that it holds counts as measured, which a projection of an image does not. */
  readonly isRaw?: boolean
  /** Whether a list stands for the bins of a sinogram. */
  readonly isBinned?: boolean
  /** The scanner's calibration that the factor in `calibration` comes from. */
  readonly calibratedWith?: Pick<ScannerCalibration, 'isotope' | 'branchingRatio' | 'lowKeV'>
  /** Whether a list's calibration presumes a normalisation that was not given. */
  readonly lacksNorm?: boolean
  /** From reading the files. They hold whatever the settings are. */
  readonly warnings: readonly string[]
}

/** What the files of a scan hold, with no correction applied yet. It serves any number of runs, under any settings. */
export interface Scan {
  readonly files: ScanFiles
  readonly options: ScanOptions
  readonly inputs: readonly InputFile[]
  /** Its corrections, unit and warnings are those under `options`. */
  readonly summary: ScanSummary
  readonly measurement: Measurement
  readonly acquisition: Acquisition
  readonly guides?: GuideImages
  /** The crystals of a list's scanner. */
  readonly detector?: Detector
}

export const MODEL_SETTINGS = [
  'randoms',
  'tof',
  'tofFlip',
  'attenuationShift',
  'attenuationFlip',
  'scatter',
  'energyWindow',
  'energyResolution',
  'pairWeights',
  'halfLife',
] as const

/** The settings of the model among any others, over those of a scan. */
export function scanOptionsOf(given: ScanOptions, usual: ScanOptions = {}): ScanOptions {
  return Object.fromEntries(MODEL_SETTINGS.map((key) => [key, given[key] ?? usual[key]]))
}

// What a scan's files hold, in one frame and one set of units. No setting has touched it, and no run changes it.
import type { EventList } from '../geometry/event-list.js'
import type { Volume } from '../geometry/grid.js'
import type { CountSinogram, Sinogram } from '../geometry/sinogram.js'
import type { SystemMatrix } from '../geometry/system-matrix.js'
import type { PairModel } from './normalisation/pair-model.js'
import type { SavedEstimate } from './saved-estimate.js'
import type { SensitivityCache } from './sensitivity/sensitivity.js'

/** Delayed coincidences, as far as the estimate of the randoms needs them. */
export interface Delayeds {
  readonly count: number
  /** For each crystal, its delayeds with all its partners. */
  readonly fans: Float64Array
  /** The pairs of crystals that could have had one. */
  readonly pairs: PairModel
}

/** What may come with the counts of a scanner, whether those are a sinogram or a list. */
interface Companions {
  readonly muPerCm?: Volume | null
  /** Randoms and scatter from a file, in counts. It may lack the counts' TOF axis. */
  readonly background?: Sinogram | null
  /** The scan's scatter fraction, if that file is a saved estimate that states it. */
  readonly scatterFraction?: number
  /** The background divided by the efficiency, as STIR stores it. */
  readonly additive?: Sinogram | null
  readonly delayeds?: Delayeds | null
}

export interface SinogramMeasurement extends Companions {
  readonly kind: 'sinogram'
  readonly counts: CountSinogram
  /** The detection efficiencies that files give bin by bin. It is 0 where a bin is left out. */
  readonly efficiency?: Sinogram | null
  /** The pairs of crystals whose efficiencies each bin sums, where a normalisation or the scanner's gaps tell them. */
  readonly pairEfficiency?: PairModel | null
}

/** A number that a list gives for each event: its place among the event's extras, and its sum over the file's records. */
export interface OwnField {
  readonly place: number
  readonly sum: number
}

/** The corrections that a list's events carry themselves. */
export interface OwnCorrections {
  readonly norm: boolean
  readonly attenuation: boolean
  /** The place of the factor that those two make, or −1. */
  readonly factorPlace: number
  readonly randoms: OwnField | null
  readonly scatter: OwnField | null
  /** How many records the sums cover, and whether those are all the LORs that could have had counts. */
  readonly records: number
  readonly coversAllLors: boolean
}

export interface ListMeasurement extends Companions {
  readonly kind: 'list'
  /** The prompts on working pairs of crystals. */
  readonly events: EventList
  readonly pairs: PairModel
  /** The LORs that could have had counts, weighted by their efficiencies, where a file lists them. */
  readonly lors: EventList | null
  readonly own: OwnCorrections
  /** The resolution is null if no file states it. `windowMm` is null likewise, and `reachMm` is the events' own range. */
  readonly timing: {
    readonly fwhmPs: number | null
    readonly binMm: number
    readonly windowMm: number | null
    readonly reachMm: number
  } | null
  /** Of a time frame: the delayeds of the whole scan, which show dead crystals better than the frame's own. */
  readonly allDelayeds?: Delayeds | null
  /** Randoms or scatter that an earlier run estimated for these events. */
  readonly saved?: SavedEstimate
  /** Shared by the frames of one list. */
  readonly sensitivities: SensitivityCache
}

export interface MatrixMeasurement {
  readonly kind: 'matrix'
  readonly matrix: SystemMatrix
  readonly counts: Float64Array
  readonly efficiency: Float64Array | null
  readonly background: Float64Array | null
  readonly additive?: Float64Array | null
}

export type Measurement = SinogramMeasurement | ListMeasurement | MatrixMeasurement

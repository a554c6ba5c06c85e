// The named parts of a model. Each can be shown, left out or written by itself; assemble.ts alone puts them together.
import type { EventList } from '../../geometry/event-list.js'
import type { Volume } from '../../geometry/grid.js'
import type { SinogramLayout } from '../../geometry/sinogram-layout.js'
import type { Sinogram } from '../../geometry/sinogram.js'
import type { ListTof } from '../../projectors/list-operator.js'
import type { Projectors } from '../../projectors/projectors.js'
import type { PairModel } from '../normalisation/pair-model.js'
import type { EnergyWindow } from '../scatter/compton.js'

/** The share of a LOR's counts that falls in an event's own TOF bin, or in each mm if times are not binned. */
export interface TofShares {
  /** Of counts that are spread evenly over the coincidence window. */
  readonly ofWindow: number
  /** Of counts that are given for each mm. */
  readonly ofMm: number
}

export const NO_TOF: TofShares = { ofWindow: 1, ofMm: 1 }

/** A part's values in the bins of a sinogram, made a view at a time. */
export interface BinValuesByView {
  /** Without a TOF axis, the values are spread evenly over the TOF bins. */
  readonly hasTof: boolean
  /** The array may be reused for the next view. */
  view(view: number): Float32Array
  /** The sinogram itself, where one is held anyway. It must not be changed. */
  readonly stored?: Sinogram
}

/** A part's values for pairs of crystals. */
export interface PairValues {
  /** For an event whose record begins at `records[at]`, or without those for any place on a LOR. */
  at(start: number, end: number, tofMm: number, shares: TofShares, records?: Float32Array, at?: number): number
  /** Where `at` is slow: the same for all events of one chunk of a list, in the pool. */
  ofEvents?(chunk: EventList, shares: TofShares, pool: Pick<Projectors, 'inParallel'>): Promise<Float32Array>
  /** The counts in the whole scanner; or else a LOR's value, summed over the times of flight. */
  readonly total: number | ((start: number, end: number) => number)
}

/** Randoms, scatter, or both together: one term of r. */
export interface Background {
  readonly name: 'randoms' | 'scatter' | 'background' | 'own'
  /** Whether it was worked out from this scan, and not read from a file. */
  readonly isEstimated?: boolean
  /** What turns its values into counts: nothing, the whole of e, or e without the attenuation. */
  readonly times: 'one' | 'efficiency' | 'detection'
  /** Multiplies its values. */
  readonly weight: number
  inBins(layout: SinogramLayout, signal?: AbortSignal): Promise<BinValuesByView>
  onPairs(pairs: PairModel, hasTof: boolean, signal?: AbortSignal): Promise<PairValues>
}

export interface ModelParts {
  /** The time resolution in use, or null without TOF. The shares apply to a list alone. */
  tof: (ListTof & TofShares) | null
  /** The pairs of crystals with their efficiencies, as the settings leave them. A sinogram may do without. */
  pairs: PairModel | null
  /** Crystals that were found dead. A list's events on them are left out. */
  deadCrystals: readonly number[]
  muPerCm: Volume | null
  /** Multiplies every efficiency: it holds the calibration, the duration and the decay. */
  scale: number
  backgrounds: Background[]
  /** If scatter is to be estimated, what for. An assumed window has its lower end fitted to the counts. */
  scatter: {
    readonly window: EnergyWindow
    readonly isWindowAssumed: boolean
    readonly isResolutionAssumed: boolean
  } | null
}

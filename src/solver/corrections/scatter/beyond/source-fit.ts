// The terms by which the counts near the rings' ends are fitted.
import type { Volume } from '../../../geometry/grid.js'
import type { PositiveFit, Term } from './least-squares.js'
import type { OutsidePart } from './sources.js'

/** The fit's data sets are the unexplained counts, and then the rise toward each end. */
export const UNEXPLAINED = 0
export const riseSet = (side: number): number => (side < 0 ? 1 : 2)

/** The columns of a term that adds to one data set alone. */
export const onlyIn = (set: number, column: Float64Array): Term['columns'] => [...Array<undefined>(set), column]

/** A Gaussian across the tissue near an end. */
export interface Organ {
  readonly side: number
  /** A place in the `DEPTHS` of organs.ts. */
  readonly depth: number
  readonly xMm: number
  readonly yMm: number
  /** A place in its `SIZES`. */
  readonly size: number
}

/** The x, y and z of an ellipsoid's centre, and then its three half axes, in mm. z is from the scanner's centre. */
export type Ellipsoid = readonly number[]

export interface SourceTerm extends Term, Partial<Pick<OutsidePart, 'side' | 'isNear'>> {
  /** Beyond the rings, at a strength of 1. */
  readonly activity?: () => Volume
  readonly organ?: Organ
  readonly ellipsoid?: Ellipsoid
}

export type SourceFit = PositiveFit<SourceTerm>

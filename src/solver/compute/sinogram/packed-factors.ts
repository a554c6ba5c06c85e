// The factors that a large model makes for itself are kept in 16 bits, each to 1 part in 4096.
import { planeCount, tofBinCount, totalBinCount, type SinogramLayout } from '../../geometry/sinogram-layout.js'
import type { Sinogram } from '../../geometry/sinogram.js'
import { isWorthPacking, type PackedImage } from '../image-layout.js'
import { setPackedRange, unpackValues } from '../packed-image.js'

/** A view's codes begin here, after its range. */
export const FIRST_CODE = 4

/** The codes are wrapped, so that nothing can take them for values. */
export interface PackedView {
  readonly codes: PackedImage
}

export interface Factors {
  readonly layout: SinogramLayout
  /** `viewReader` gives their values. */
  readonly views: Sinogram['views'] | readonly PackedView[]
}

/** That saves 64 MB or more. */
export const areWorthPacking = (layout: SinogramLayout): boolean => isWorthPacking(totalBinCount(layout), 2)

const viewLengthOf = (layout: SinogramLayout): number => layout.bins * tofBinCount(layout) * planeCount(layout)

/** Zeros, in a view that holds factors up to `most` and down to a billionth of it. */
export function createPackedView(layout: SinogramLayout, most: number): PackedView {
  const codes = new Uint16Array(new SharedArrayBuffer(2 * (FIRST_CODE + viewLengthOf(layout))))
  return { codes: setPackedRange(codes, most / 2 ** 12) }
}

/** A function that gives the factors of a view, which are good until it is asked for another. Without factors it gives nothing. */
export function viewReader(factors: Factors | null): (view: number) => Float32Array | undefined {
  let [values, held] = [undefined as Float32Array | undefined, -1]
  return (view) => {
    const stored = factors?.views[view]
    if (!stored || stored instanceof Float32Array) return stored
    values ??= new Float32Array(stored.codes.length - FIRST_CODE)
    if (held !== view) unpackValues(stored.codes, FIRST_CODE, values, 0, values.length)
    held = view
    return values
  }
}

export function unpacked(factors: Factors): Sinogram {
  const { layout, views } = factors
  if (views[0] instanceof Float32Array) return factors as Sinogram
  const valuesOf = viewReader(factors)
  return { layout, views: views.map((_, view) => valuesOf(view)!.slice()) }
}

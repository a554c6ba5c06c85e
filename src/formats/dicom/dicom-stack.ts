// Stacks the slices of a series by their positions, whatever their names and numbers, into evenly spaced planes.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { checkFitsInMemory, checkImageSize } from '../io/limits.js'
import type { Affine } from '../nifti/nifti-space.js'
import type { Slice } from './dicom-slice.js'
import { TAG } from './dicom-tags.js'

/** Positions are rounded as text, so slices may stray from even spacing by this share of it. */
const SPACING_TOLERANCE = 0.05
const SAME_PLACE_MM = 1e-3
/** A gap that is wider than this, and than twice the usual one, is not filled in. */
const MAX_GAP_MM = 15

export interface Stack {
  readonly slices: readonly Slice[]
  readonly size: Triple
  /** To LPS. It is sheared where the gantry was tilted. */
  readonly affine: Affine
  /** `factorOf` scales each slice. */
  read(factorOf: (slice: Slice) => number, signal?: AbortSignal): Promise<Float32Array>
}

const rounded = (mm: number): number => Number(mm.toFixed(3))

/** The slices of the size and orientation that most of them have. */
function usualSlices(path: string, all: readonly Slice[], warnings: string[]): Slice[] {
  const usual = [all[0], all[all.length >> 1], all[all.length - 1]]
    .map((example) => all.filter((slice) => slice.isLike(example)))
    .reduce((most, slices) => (slices.length > most.length ? slices : most))
  const odd = all.find((slice) => !slice.isLike(usual[0]))
  if (!odd) return usual
  const difference = `${odd.file.path} differs from ${usual[0].file.path} in its size, pixel spacing or orientation`
  if (usual.length < 0.75 * all.length) throw new InputError(`${difference}.`)
  warnings.push(`${difference}, so ${all.length - usual.length} of the ${all.length} slices of ${path} are left out.`)
  return usual
}

/** In the order of their heights. Of a dynamic or gated series, those of the first time. */
function firstVolume(path: string, slices: Slice[], warnings: string[]): Slice[] {
  const places: Slice[][] = []
  for (const slice of slices.sort((a, b) => a.heightMm - b.heightMm)) {
    if (slice.heightMm - (places.at(-1)?.[0].heightMm ?? -Infinity) < SAME_PLACE_MM) places.at(-1)!.push(slice)
    else places.push([slice])
  }
  const crowded = places.find(({ length }) => length > 1)
  if (!crowded) return slices
  if (places.some(({ length }) => length !== crowded.length))
    throw new InputError(
      `In the series of ${path}, ${crowded[0].file.path} and ${crowded[1].file.path} lie at the same place.`,
    )
  warnings.push(`${path} has ${crowded.length} volumes, of which only the first is read.`)
  const rank = ({ file }: Slice): number => file.uint16(TAG.imageIndex) ?? file.positive(TAG.instanceNumber) ?? 0
  return places.map((place) => place.reduce((first, slice) => (rank(slice) < rank(first) ? slice : first)))
}

/** How many evenly spaced planes stand for the slices, and whether those are the slices themselves. */
function planesFor(path: string, slices: readonly Slice[], warnings: string[]): { planes: number; isEven: boolean } {
  const gapsMm = slices.slice(1).map((slice, at) => slice.heightMm - slices[at].heightMm)
  const sorted = [...gapsMm].sort((a, b) => a - b)
  const [leastMm, usualMm, mostMm] = [sorted[0], sorted[(sorted.length - 1) >> 1], sorted[sorted.length - 1]]
  if (gapsMm.every((mm) => Math.abs(mm - usualMm) <= SPACING_TOLERANCE * usualMm))
    return { planes: slices.length, isEven: true }
  const widest = gapsMm.indexOf(mostMm)
  const pair = `${slices[widest].file.path} and ${slices[widest + 1].file.path}`
  if (mostMm > MAX_GAP_MM && mostMm > 2.1 * usualMm) {
    throw new InputError(
      `In the series of ${path}, ${pair} are ${rounded(mostMm)} mm apart and others ${rounded(usualMm)} mm, so slices may be missing.`,
    )
  }
  const lengthMm = slices[slices.length - 1].heightMm - slices[0].heightMm
  const planes = 1 + Math.round(lengthMm / Math.max(leastMm, usualMm / 4))
  warnings.push(
    `The slices of ${path} are from ${rounded(leastMm)} to ${rounded(mostMm)} mm apart, so they are interpolated to steps of ${rounded(lengthMm / (planes - 1))} mm. The widest gap, where a slice may be missing, is between ${pair}.`,
  )
  return { planes, isEven: false }
}

export function stackSlices(path: string, all: readonly Slice[], warnings: string[]): Stack {
  const slices = firstVolume(path, usualSlices(path, all, warnings), warnings)
  const [first, last] = [slices[0], slices[slices.length - 1]]
  const { planes, isEven } = planesFor(path, slices, warnings)
  const size: Triple = [...first.size, planes]
  checkImageSize(path, size)
  const stepMm = mapAxes((axis) =>
    planes > 1
      ? (last.positionMm[axis] - first.positionMm[axis]) / (planes - 1)
      : first.normal[axis] * (first.holder(TAG.thickness).positive(TAG.thickness) ?? 1),
  )
  const placeOf = (slice: Slice): number =>
    ((slice.heightMm - first.heightMm) / (last.heightMm - first.heightMm)) * (planes - 1) || 0
  const stray = slices.find((slice) =>
    slice.positionMm.some((mm, axis) => Math.abs(mm - first.positionMm[axis] - placeOf(slice) * stepMm[axis]) > 1),
  )
  if (stray)
    throw new InputError(`${stray.file.path} lies off the line along which the other slices of its series are stacked.`)

  const area = size[0] * size[1]
  const plane = (values: Float32Array, index: number): Float32Array => values.subarray(index * area, (index + 1) * area)
  return {
    slices,
    size,
    affine: first.positionMm.map((mm, axis) => [first.stepsMm[0][axis], first.stepsMm[1][axis], stepMm[axis], mm]),
    async read(factorOf, signal) {
      checkFitsInMemory(path, 4 * area * (planes + slices.length))
      const stored = new Float32Array(area * slices.length)
      for (const [index, slice] of slices.entries()) {
        await nextTurn()
        signal?.throwIfAborted()
        await slice.read(plane(stored, index), factorOf(slice))
      }
      if (isEven) return stored
      const values = new Float32Array(area * planes)
      for (let index = 0, below = 0; index < planes; index++) {
        while (below + 2 < slices.length && placeOf(slices[below + 1]) <= index) below++
        const share = (index - placeOf(slices[below])) / (placeOf(slices[below + 1]) - placeOf(slices[below]))
        const [low, high] = [plane(stored, below), plane(stored, below + 1)]
        plane(values, index).set(low.map((value, at) => value + share * (high[at] - value)))
      }
      return values
    },
  }
}

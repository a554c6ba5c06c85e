// A uniform cylinder of water, for a calibration that has no image of its source.
import { mapAxes, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { binOffsetMm } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { cylinder, WATER_MU_PER_CM } from '../../solver/simulation/phantom.js'
import { voxelise } from '../../solver/simulation/voxelise.js'
import { previewScan } from '../open/scan-preview.js'
import type { Scan } from '../open/scan.js'

export interface Cylinder {
  readonly diameterMm: number
  readonly lengthMm: number
  /** At the start of the scan. */
  readonly bqPerMl: number
  /** Without it, x and y are found from the counts, and z is the middle of the scanner. */
  readonly centreMm?: Triple
}

const VOXELS_ACROSS = 96
/** A view's counts below this share of its peak are mostly randoms and scatter. */
const SHADOW_SHARE = 0.3

/** The point whose shadow lies in the middle of the counts in every view, by least squares. */
export function findAxis(scan: Scan): [x: number, y: number] {
  const { firstAngleRad, angles, offsets, offsetRangeMm, values } = previewScan(scan)!.sinogram
  const { measurement } = scan
  const offsetMm = (column: number): number =>
    measurement.kind === 'sinogram'
      ? binOffsetMm(measurement.counts.layout, column)
      : offsetRangeMm[0] + ((offsetRangeMm[1] - offsetRangeMm[0]) * column) / (offsets - 1)
  const sums = { cc: 0, cs: 0, ss: 0, cm: 0, sm: 0 }
  for (let row = 0; row < angles; row++) {
    const view = values.subarray(row * offsets, (row + 1) * offsets)
    const least = SHADOW_SHARE * Math.max(...view)
    const weights = view.map((counts) => Math.max(0, counts - least))
    const all = weights.reduce((sum, weight) => sum + weight)
    if (!(all > 0)) continue
    const middleMm = weights.reduce((sum, weight, column) => sum + weight * offsetMm(column), 0) / all
    const angle = firstAngleRad + (Math.PI * row) / angles
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
    sums.cc += cos * cos
    sums.cs += cos * sin
    sums.ss += sin * sin
    sums.cm += cos * middleMm
    sums.sm += sin * middleMm
  }
  const determinant = sums.cc * sums.ss - sums.cs ** 2
  return [
    (sums.cm * sums.ss - sums.sm * sums.cs) / determinant || 0,
    (sums.sm * sums.cc - sums.cm * sums.cs) / determinant || 0,
  ]
}

export function checkCylinder({ diameterMm, lengthMm, bqPerMl, centreMm = [0, 0, 0] }: Cylinder): void {
  if (
    ![diameterMm, lengthMm, bqPerMl].every((value) => value > 0 && value < Infinity) ||
    !centreMm.every(Number.isFinite)
  )
    throw new InputError('The cylinder needs a diameter and a length in mm, and an activity in Bq/mL, all above 0.')
}

export function cylinderImages(
  { diameterMm, lengthMm, bqPerMl }: Cylinder,
  centreMm: Triple,
): { activity: Volume; muPerCm: Volume } {
  const acrossMm = diameterMm / VOXELS_ACROSS
  const planes = Math.max(1, Math.min(256, Math.round(lengthMm / (2 * acrossMm))))
  // An empty plane at each end says that the cylinder does end there.
  const size = [VOXELS_ACROSS + 2, VOXELS_ACROSS + 2, planes + 2] as const
  const voxelMm = [acrossMm, acrossMm, lengthMm / planes] as const
  const originMm = mapAxes((axis) => centreMm[axis] - ((size[axis] - 1) / 2) * voxelMm[axis])
  const part = {
    solid: cylinder(centreMm, [diameterMm / 2, diameterMm / 2, lengthMm / 2]),
    activity: bqPerMl,
    muPerCm: WATER_MU_PER_CM,
  }
  const { truth, muMap } = voxelise({ parts: [part], regions: [], backgroundRegions: [] }, { size, voxelMm, originMm })
  return { activity: truth, muPerCm: muMap }
}

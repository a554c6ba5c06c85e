// Joseph's method in float64, written to be plainly right. The fast kernels are tested against it.

import { mapAxes, voxelCount, type Grid, type Triple, type Volume } from '../geometry/grid.js'
import { nominalRay, planeEndsMm, tofBinCount, type SinogramLayout, type TofBins } from '../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../geometry/sinogram.js'
import { FWHM_PER_SIGMA, normalCdf } from '../simulation/normal-distribution.js'

/** One TOF bin of a LOR. */
export interface TofWindow {
  /** The bin's centre, from the LOR's midpoint toward its start. */
  readonly centreMm: number
  readonly widthMm: number
  readonly fwhmMm: number
}

/** The integral of an image along a LOR, in its unit × mm. */
export function projectLine(startMm: Triple, endMm: Triple, { grid, values }: Volume, tof?: TofWindow): number {
  let sum = 0
  traceLine(startMm, endMm, grid, tof, (voxel, weightMm) => (sum += weightMm * values[voxel]))
  return sum
}

/** The transpose of `projectLine`: adds a value along the LOR to an image. */
export function backProjectLine(startMm: Triple, endMm: Triple, value: number, into: Volume, tof?: TofWindow): void {
  traceLine(startMm, endMm, into.grid, tof, (voxel, weightMm) => (into.values[voxel] += weightMm * value))
}

/** The integrals of an image along the nominal LOR of every bin. */
export function referenceForward(volume: Volume, layout: SinogramLayout): Sinogram {
  const sinogram = createSinogram(layout)
  forEachBin(layout, (view, index, startMm, endMm, tof) => {
    sinogram.views[view][index] = projectLine(startMm, endMm, volume, tof)
  })
  return sinogram
}

/** The transpose of `referenceForward`. */
export function referenceBack(sinogram: Sinogram, grid: Grid): Volume {
  const volume = { grid, values: new Float64Array(voxelCount(grid)) }
  forEachBin(sinogram.layout, (view, index, startMm, endMm, tof) => {
    backProjectLine(startMm, endMm, sinogram.views[view][index], volume, tof)
  })
  return volume
}

/**
 * Samples a LOR at each plane of voxel centres along x or y, whichever it crosses more of. A sample is bilinear in the
 * other two axes, and the image is 0 outside its grid.
 */
function traceLine(
  startMm: Triple,
  endMm: Triple,
  { size, voxelMm, originMm }: Grid,
  tof: TofWindow | undefined,
  visit: (voxel: number, weightMm: number) => void,
): void {
  const lengthMm = Math.hypot(...mapAxes((axis) => endMm[axis] - startMm[axis]))
  // From here on, positions are in voxels.
  const start = mapAxes((axis) => (startMm[axis] - originMm[axis]) / voxelMm[axis])
  const change = mapAxes((axis) => (endMm[axis] - startMm[axis]) / voxelMm[axis])
  const [along, across] = Math.abs(change[0]) >= Math.abs(change[1]) ? [0, 1] : [1, 0]
  if (change[along] === 0) return
  const stride = [1, size[0], size[0] * size[1]]
  const stepMm = lengthMm / Math.abs(change[along])

  for (let step = 0; step < size[along]; step++) {
    const t = (step - start[along]) / change[along]
    if (t < 0 || t > 1) continue
    const weightMm = tof ? stepMm * tofWeight(tof, (0.5 - t) * lengthMm) : stepMm
    const u = start[across] + t * change[across]
    const z = start[2] + t * change[2]
    for (let j = Math.max(0, Math.floor(u)); j < Math.min(size[across], u + 1); j++) {
      for (let k = Math.max(0, Math.floor(z)); k < Math.min(size[2], z + 1); k++) {
        const voxel = step * stride[along] + j * stride[across] + k * stride[2]
        visit(voxel, weightMm * (1 - Math.abs(u - j)) * (1 - Math.abs(z - k)))
      }
    }
  }
}

/** The chance that a decay at a position is measured inside the bin: the Gaussian's integral over it. */
function tofWeight({ centreMm, widthMm, fwhmMm }: TofWindow, positionMm: number): number {
  const sigmaMm = fwhmMm / FWHM_PER_SIGMA
  const offsetMm = centreMm - positionMm
  return normalCdf((offsetMm + widthMm / 2) / sigmaMm) - normalCdf((offsetMm - widthMm / 2) / sigmaMm)
}

function tofWindow({ count, widthMm, fwhmMm }: TofBins, tofBin: number): TofWindow {
  return { centreMm: (tofBin - (count - 1) / 2) * widthMm, widthMm, fwhmMm }
}

/** Visits the bins in the order in which a sinogram stores them. */
function forEachBin(
  layout: SinogramLayout,
  visit: (view: number, index: number, startMm: Triple, endMm: Triple, tof: TofWindow | undefined) => void,
): void {
  for (let view = 0; view < layout.views; view++) {
    let index = 0
    for (let bin = 0; bin < layout.bins; bin++) {
      const [startX, startY, endX, endY] = nominalRay(layout, view, bin)
      for (let tofBin = 0; tofBin < tofBinCount(layout); tofBin++) {
        const tof = layout.tof ? tofWindow(layout.tof, tofBin) : undefined
        for (const segment of layout.segments) {
          for (let plane = 0; plane < segment.planes; plane++) {
            const [startZ, endZ] = planeEndsMm(layout.scanner, segment, plane)
            visit(view, index++, [startX, startY, startZ], [endX, endY, endZ], tof)
          }
        }
      }
    }
  }
}

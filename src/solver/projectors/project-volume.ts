import type { Job } from '../compute/sinogram/sinogram-jobs.js'
import type { ComputeOptions } from '../compute/threads.js'
import type { Volume } from '../geometry/grid.js'
import type { SinogramLayout } from '../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../geometry/sinogram.js'
import { withProjectors } from './projectors.js'

/** Every voxel that is not 0 lies within this distance of the axis, so no LOR need be followed further out. */
export function filledRadiusMm({ grid: { size, voxelMm, originMm }, values }: Volume): number {
  const columns = size[0] * size[1]
  const isFilled = new Uint8Array(columns)
  for (let first = 0; first < values.length; first += columns)
    for (let column = 0; column < columns; column++) if (values[first + column] !== 0) isFilled[column] = 1
  let radiusMm = 0
  for (let column = isFilled.indexOf(1); column >= 0; column = isFilled.indexOf(1, column + 1)) {
    const [x, y] = [column % size[0], Math.floor(column / size[0])]
    radiusMm = Math.max(radiusMm, Math.hypot(originMm[0] + x * voxelMm[0], originMm[1] + y * voxelMm[1]))
  }
  return radiusMm + Math.max(voxelMm[0], voxelMm[1])
}

async function traceVolume(volume: Volume, layout: SinogramLayout, job: Job, options?: ComputeOptions): Promise<void> {
  await withProjectors(options, async (projectors) => {
    const space = projectors.space(volume.grid, filledRadiusMm(volume))
    await space.sinogramOperator(layout).trace(job, space.load(volume.values))
  })
}

/** The line integrals of an image on any grid, in its unit times mm. */
export async function projectVolume(
  volume: Volume,
  layout: SinogramLayout,
  options?: ComputeOptions,
): Promise<Sinogram> {
  const sinogram = createSinogram(layout)
  await traceVolume(volume, layout, { kind: 'forward', into: sinogram.views }, options)
  return sinogram
}

/** The share of photon pairs that survive each LOR, times `scale`. It has no TOF axis. */
export async function survivalSinogram(
  layout: SinogramLayout,
  muPerCm: Volume,
  scale: number,
  options?: ComputeOptions,
): Promise<Sinogram> {
  const survival = createSinogram({ ...layout, tof: null })
  await traceVolume(muPerCm, survival.layout, { kind: 'attenuate', factors: survival.views, from: scale }, options)
  return survival
}

/** Multiplies each factor by the share of photon pairs that survive its LOR. */
export async function attenuate(efficiency: Sinogram, muPerCm: Volume, options?: ComputeOptions): Promise<void> {
  await traceVolume(
    muPerCm,
    { ...efficiency.layout, tof: null },
    { kind: 'attenuate', factors: efficiency.views },
    options,
  )
}

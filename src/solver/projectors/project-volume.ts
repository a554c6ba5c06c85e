import type { Job } from '../compute/sinogram-jobs.js'
import type { ComputeOptions } from '../compute/threads.js'
import type { Volume } from '../geometry/grid.js'
import type { SinogramLayout } from '../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../geometry/sinogram.js'
import { withProjectors } from './projectors.js'

async function traceVolume(volume: Volume, layout: SinogramLayout, job: Job, options?: ComputeOptions): Promise<void> {
  await withProjectors(options, async (projectors) => {
    const space = projectors.space(volume.grid)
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

/** Multiplies each factor by the share of photon pairs that survive its LOR. */
export async function attenuate(efficiency: Sinogram, muPerCm: Volume, options?: ComputeOptions): Promise<void> {
  await traceVolume(
    muPerCm,
    { ...efficiency.layout, tof: null },
    { kind: 'attenuate', factors: efficiency.views },
    options,
  )
}

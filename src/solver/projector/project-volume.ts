import type { Volume } from '../geometry/grid.js'
import type { SinogramLayout } from '../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../geometry/sinogram.js'
import { withEngine, type EngineOptions } from './engine.js'
import { imageLayout, loadImage } from './image-layout.js'
import { PoolSpace } from './pool-space.js'
import type { Job } from './sinogram-jobs.js'
import { SinogramOperator } from './sinogram-operator.js'

async function traceVolume(volume: Volume, layout: SinogramLayout, job: Job, options?: EngineOptions): Promise<void> {
  await withEngine(options, async (engine) => {
    const space = new PoolSpace(engine, imageLayout(volume.grid))
    const image = space.create()
    loadImage(space.layout, volume.values, image)
    await new SinogramOperator(space, layout).trace(job, image)
  })
}

/** The line integrals of an image on any grid, in its unit times mm. */
export async function projectVolume(
  volume: Volume,
  layout: SinogramLayout,
  options?: EngineOptions,
): Promise<Sinogram> {
  const sinogram = createSinogram(layout)
  await traceVolume(volume, layout, { kind: 'forward', into: sinogram.views }, options)
  return sinogram
}

/** Multiplies each factor by the share of photon pairs that survive its line. */
export async function attenuate(efficiency: Sinogram, muPerCm: Volume, options?: EngineOptions): Promise<void> {
  await traceVolume(
    muPerCm,
    { ...efficiency.layout, tof: null },
    { kind: 'attenuate', factors: efficiency.views },
    options,
  )
}

import type { Job } from '../compute/sinogram/sinogram-jobs.js'
import { createPackedView, type Factors, type PackedView } from '../compute/sinogram/packed-factors.js'
import type { ComputeOptions } from '../compute/threads.js'
import type { Volume } from '../geometry/grid.js'
import type { SinogramLayout } from '../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../geometry/sinogram.js'
import { interruptible } from '../interruptible.js'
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

const VIEWS_AT_ONCE = 4

/**
 * As `survivalSinogram`, packed. If `fill` is given, it writes further factors for a view, none of them negative. The
 * pool attenuates some views while it fills the next.
 */
export function packedSurvival(
  layout: SinogramLayout,
  muPerCm: Volume,
  scale: number,
  fill: ((view: number, values: Float32Array) => void) | null,
  options?: ComputeOptions,
): Promise<Factors> {
  const own = { ...layout, tof: null }
  return withProjectors(options, async (projectors) => {
    const space = projectors.space(muPerCm.grid, filledRadiusMm(muPerCm))
    const [operator, image] = [space.sinogramOperator(own), space.load(muPerCm.values)]
    const buffers = createSinogram({ ...own, views: 2 * VIEWS_AT_ONCE }).views
    const factors = fill && operator.allViews.map((view) => buffers[view % buffers.length])
    const atOnce = fill ? VIEWS_AT_ONCE : layout.views
    const viewsFrom = (first: number): number[] => operator.allViews.slice(first, first + atOnce)
    const into: PackedView[] = []

    async function prepare(views: readonly number[]): Promise<void> {
      for await (const view of interruptible(views, projectors.signal)) {
        fill?.(view, factors![view])
        into[view] = createPackedView(own, scale * (factors ? mostOf(factors[view]) : 1))
      }
    }

    await prepare(viewsFrom(0))
    for (let first = 0; first < layout.views; first += atOnce) {
      const job = { kind: 'attenuateAndPack', factors, from: scale, into } as const
      await Promise.all([operator.trace(job, image, viewsFrom(first)), prepare(viewsFrom(first + atOnce))])
    }
    return { layout: own, views: into }
  })
}

function mostOf(values: Float32Array): number {
  let most = 0
  for (let at = 0; at < values.length; at++) if (values[at] > most) most = values[at]
  return most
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

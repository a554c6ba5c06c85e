import type { Volume } from '../../geometry/grid.js'
import type { Projectors } from '../../projectors/projectors.js'
import { transportTask, type Transport } from './photon-transport.js'
import { smoothedTable, type ScatterTable } from './scatter-table.js'

const inFloat32 = ({ grid, values }: Volume): Volume => ({
  grid,
  values: values instanceof Float32Array ? values : Float32Array.from(values),
})

/** The scatter that an activity gives, simulated on all threads. Its times are exact. */
export async function simulateScatter(
  projectors: Pick<Projectors, 'inParallel'>,
  job: Transport,
): Promise<ScatterTable> {
  const [sums, ...others] = await projectors.inParallel(transportTask, {
    ...job,
    muPerCm: inFloat32(job.muPerCm),
    activity: inFloat32(job.activity),
  })
  for (const other of others) for (let at = 0; at < sums.length; at++) sums[at] += other[at]
  return smoothedTable(job.shape, sums)
}

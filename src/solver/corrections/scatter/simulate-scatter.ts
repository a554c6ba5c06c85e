import type { Volume } from '../../geometry/grid.js'
import type { Projectors } from '../../projectors/projectors.js'
import { transportTask, type Transport } from './photon-transport.js'
import { smoothedTable, type ScatterTable } from './scatter-table.js'

const inFloat32 = ({ grid, values }: Volume): Volume => ({
  grid,
  values: values instanceof Float32Array ? values : Float32Array.from(values),
})

type Pool = Pick<Projectors, 'inParallel'>

async function addTransported(pool: Pool, job: Transport, before?: Float32Array): Promise<Float32Array> {
  const [sums, ...others] = await pool.inParallel(transportTask, {
    ...job,
    muPerCm: inFloat32(job.muPerCm),
    activity: inFloat32(job.activity),
  })
  for (const other of before ? [...others, before] : others)
    for (let at = 0; at < sums.length; at++) sums[at] += other[at]
  return sums
}

/** The scatter that an activity gives, simulated on all threads. Its times are exact. */
export async function simulateScatter(pool: Pool, job: Transport): Promise<ScatterTable> {
  return smoothedTable(job.shape, await addTransported(pool, job))
}

/**
 * The scatter of an activity that is corrected again and again. After the first simulation only each change is followed,
 * so a few more photons keep the low noise of a long first run. All else in the jobs must stay the same.
 */
export class RunningSimulation {
  private last: { readonly activity: Volume; readonly sums: Float32Array } | undefined

  constructor(private readonly pool: Pool) {}

  async simulate(job: Transport): Promise<ScatterTable> {
    const { last } = this
    const { grid, values } = job.activity
    const change = last ? values.map((value, j) => value - last.activity.values[j]) : values
    const sums = await addTransported(this.pool, { ...job, activity: { grid, values: change } }, last?.sums)
    this.last = { activity: job.activity, sums }
    return smoothedTable(job.shape, sums)
  }
}

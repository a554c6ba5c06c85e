import type { EventList } from '../geometry/event-list.js'
import type { Sinogram } from '../geometry/sinogram.js'
import type { ListTof } from '../projector/list-operator.js'
import type { PoolSpace } from '../projector/pool-space.js'

/** Counts y of mean e·(Ax) + r, where A integrates along lines in mm. */
export interface SinogramMeasurement {
  readonly kind: 'sinogram'
  readonly counts: Sinogram
  /** e: detector efficiency times attenuation. It may lack the counts' TOF axis. Null means ones. */
  readonly efficiency: Sinogram | null
  /** r: expected randoms and scatter, in counts, in the counts' own layout. Null means zeros. */
  readonly background: Sinogram | null
}

/** The same model for the lines that have counts. All the scanner's other lines enter through the sensitivity. */
export interface ListMeasurement {
  readonly kind: 'list'
  readonly events: EventList
  readonly tof: ListTof | null
  /** Voxels further than this from the axis are left out. */
  readonly fieldOfViewRadiusMm: number
  /** Σr over all lines, or the best estimate of it. */
  readonly backgroundCounts: number
  /** Adds Aᵀe, summed over every line that could have counts, to the space's accumulators. */
  addSensitivity(space: PoolSpace): Promise<void>
}

/** A matrix in compressed rows. Row i has the entries from rowStarts[i] up to rowStarts[i + 1]. */
export interface SystemMatrix {
  readonly columnCount: number
  readonly rowStarts: Int32Array
  readonly columns: Int32Array
  /** None is negative. */
  readonly values: Float64Array
}

/** The same model with A given, in float64. Column j is voxel j of the grid, x fastest. */
export interface MatrixMeasurement {
  readonly kind: 'matrix'
  readonly matrix: SystemMatrix
  readonly counts: Float64Array
  readonly efficiency: Float64Array | null
  readonly background: Float64Array | null
}

export type Measurement = SinogramMeasurement | ListMeasurement | MatrixMeasurement

// Counts y have the mean e·(Ax) + r, where A integrates the image x along each LOR in mm.
import type { Factors } from '../../compute/sinogram/packed-factors.js'
import type { EventList } from '../../geometry/event-list.js'
import type { CountSinogram, Sinogram } from '../../geometry/sinogram.js'
import type { SystemMatrix } from '../../geometry/system-matrix.js'
import type { ListTof } from '../../projectors/list-operator.js'
import type { ProjectorSpace } from '../../projectors/projectors.js'

export interface SinogramModel {
  readonly kind: 'sinogram'
  readonly counts: CountSinogram
  /** e: detection efficiency times attenuation. It may lack the counts' TOF axis. Null means ones. */
  readonly efficiency: Factors | null
  /** r: expected randoms and scatter, in counts. Without the counts' TOF axis it is spread evenly over that. Null means zeros. */
  readonly background: Sinogram | null
  /** Set where r is estimated scatter. The shifted-Poisson model must not take that for randoms that were subtracted. */
  readonly holdsScatter?: boolean
}

/** The model for the LORs that have counts. All the scanner's other LORs enter through the sensitivity. */
export interface ListModel {
  readonly kind: 'list'
  /** With r/e for each. */
  readonly events: EventList
  readonly tof: ListTof | null
  /** Voxels further than this from the axis are left out. */
  readonly fieldOfViewRadiusMm: number
  /** Σr over all LORs, or the best estimate of it. */
  readonly backgroundCounts: number
  /** Adds Aᵀe, summed over every LOR that could have counts, to the space's accumulator. */
  addSensitivity(space: ProjectorSpace): Promise<void>
}

/** The model with A given, in float64. Column j is voxel j of the grid, x fastest. */
export interface MatrixModel {
  readonly kind: 'matrix'
  readonly matrix: SystemMatrix
  readonly counts: Float64Array
  readonly efficiency: Float64Array | null
  readonly background: Float64Array | null
}

export type Model = SinogramModel | ListModel | MatrixModel

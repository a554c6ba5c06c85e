import type { Sinogram } from '../geometry/sinogram.js'

/** Counts y of mean e·(Ax) + r, where A integrates along lines in mm. */
export interface SinogramMeasurement {
  readonly kind: 'sinogram'
  readonly counts: Sinogram
  /** e: detector efficiency times attenuation. It may lack the counts' TOF axis. Null means ones. */
  readonly efficiency: Sinogram | null
  /** r: expected randoms and scatter, in counts, in the counts' own layout. Null means zeros. */
  readonly background: Sinogram | null
}

export type Measurement = SinogramMeasurement

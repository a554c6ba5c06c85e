import type { Triple } from '../solver/geometry/grid.js'

/** How the patient lies: head or feet first, supine or prone. */
export type PatientPosition = 'HFS' | 'HFP' | 'FFS' | 'FFP'

export const PATIENT_POSITIONS: Record<PatientPosition, string> = {
  HFS: 'head first, supine',
  HFP: 'head first, prone',
  FFS: 'feet first, supine',
  FFP: 'feet first, prone',
}

/** Whether the scanner's x, y and z run toward (1) or away from (−1) the patient's right, front and head. */
export const RAS_SIGNS: Record<PatientPosition, Triple> = {
  HFS: [-1, -1, -1],
  HFP: [1, 1, -1],
  FFS: [1, -1, 1],
  FFP: [-1, 1, 1],
}

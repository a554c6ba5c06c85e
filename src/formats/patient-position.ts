import type { Triple } from '../solver/geometry/grid.js'

/** How the patient lies: head or feet first, supine or prone. */
export type Posture = 'HFS' | 'HFP' | 'FFS' | 'FFP'

/**
 * Which way a scan's x, y and z point. An image keeps the axes of its counts.
 * - STIR: seen from the bed, x right, y down and z out of the gantry. It is left-handed.
 * - CASToR: x right, y up and z into the gantry. It is left-handed too.
 * - LPS: toward the patient's left, back and head, as in DICOM. It is right-handed.
 */
export type Axes = 'STIR' | 'CASToR' | 'LPS'

/** What turns a scan's axes into the patient's. The formats that are not in STIR's axes state no posture. */
export type PatientPosition = Posture | 'HFS-CASToR' | 'HFS-LPS'

export const PATIENT_POSITIONS: Record<PatientPosition, string> = {
  HFS: 'head first, supine',
  HFP: 'head first, prone',
  FFS: 'feet first, supine',
  FFP: 'feet first, prone',
  'HFS-CASToR': "head first, supine, in CASToR's axes (y up, z toward the head)",
  'HFS-LPS': 'head first, supine, in LPS axes (y down, z toward the head)',
}

/** Whether the scanner's x, y and z run toward (1) or away from (−1) the patient's right, front and head. */
export const RAS_SIGNS: Record<PatientPosition, Triple> = {
  HFS: [-1, -1, -1],
  HFP: [1, 1, -1],
  FFS: [1, -1, 1],
  FFP: [-1, 1, 1],
  'HFS-CASToR': [-1, 1, 1],
  'HFS-LPS': [-1, -1, 1],
}

export function postureOf(position: PatientPosition): Posture {
  return position.slice(0, 3) as Posture
}

export function axesOf(position: PatientPosition): Axes {
  return (position.slice(4) as Axes | '') || 'STIR'
}

/** The same patient, where a scanner's file places the crystals in `axes`. */
export function inAxes(position: PatientPosition, axes: Axes = axesOf(position)): PatientPosition {
  const posture = postureOf(position)
  return axes === 'STIR' || posture !== 'HFS' ? posture : `HFS-${axes}`
}

import { RAS_SIGNS, type PatientPosition } from '../../formats/patient-position.js'
import type { Axis } from '../../ipc/slices.js'

/** The patient's sides at the start (left or top) and at the end of each axis on screen, as radiologists have them. */
export const SIDES = [
  ['R', 'L'],
  ['A', 'P'],
  ['S', 'I'],
] as const

/** On screen each axis runs away from the right, the front or the head, so one that runs toward them is reversed. */
export function isReversed(position: PatientPosition, axis: Axis): boolean {
  return RAS_SIGNS[position][axis] > 0
}

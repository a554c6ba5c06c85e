import type { Axis } from '../../ipc/slices.js'
import type { PatientPosition } from '../../study/scan.js'

/** The planes in the order shown, each with the axis that it lies across. */
export const VIEWS: readonly { name: string; normal: Axis }[] = [
  { name: 'Transaxial', normal: 2 },
  { name: 'Coronal', normal: 1 },
  { name: 'Sagittal', normal: 0 },
]

/** The patient's sides at the start (left or top) and at the end of each axis on screen, as radiologists have them. */
export const SIDES = [
  ['R', 'L'],
  ['A', 'P'],
  ['S', 'I'],
] as const

/** Which of the scanner's axes run against the screen's. */
export const REVERSED: Record<PatientPosition, readonly [x: boolean, y: boolean, z: boolean]> = {
  HFS: [false, false, false],
  HFP: [true, true, false],
  FFS: [true, false, true],
  FFP: [false, true, true],
}

/** Where the fields lie in an event's record of floats. A field that the list lacks is at −1. */
export interface RecordLayout {
  readonly length: number
  /** How far the event lies from its LOR's midpoint toward the LOR's start, in mm. */
  readonly tof: number
  /** The counts on the LOR. Without it, 1. */
  readonly weight: number
  /** Where the further numbers begin that a file gives for each event. The projectors do not read them. */
  readonly extras: number
}

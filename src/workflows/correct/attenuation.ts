import { factsOf } from '../facts.js'
import { FILE_ROLES } from '../open/scan.js'
import type { Correction } from './correction.js'

export const attenuation: Correction = ({ files, measurement }, _, { parts, corrections }) => {
  if (measurement.kind !== 'matrix') parts.muPerCm = measurement.muPerCm ?? null
  corrections.push(...factsOf({ [FILE_ROLES.attenuation.label]: files.attenuation }))
}

import { factsOf } from '../facts.js'
import { FILE_ROLES } from '../open/scan.js'
import type { Correction } from './correction.js'

export const attenuation: Correction = ({ files, measurement }, _, { parts, corrections, states }) => {
  if (measurement.kind !== 'matrix') parts.muPerCm = measurement.muPerCm ?? null
  corrections.push(...factsOf({ [FILE_ROLES.attenuation.label]: files.attenuation }))
  const unless = (files.efficiency ?? files.norm) ? ', unless the file of factors holds it' : ''
  if (parts.muPerCm) states.attenuation = ['applied', 'from the μ map']
  else if (measurement.kind === 'list' && measurement.own.attenuation)
    states.attenuation = ['applied', 'from the factors in the list']
  else states.attenuation = ['missing', `it needs a μ map or a CT (--attenuation)${unless}`]
}

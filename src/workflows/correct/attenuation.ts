import type { Measurement } from '../../solver/corrections/measurement.js'
import { mapAxes, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { boundingBox } from '../../solver/geometry/nearest-crystal.js'
import { placeMap, type Placement } from '../../solver/geometry/place-map.js'
import { InputError } from '../../solver/input-error.js'
import { factsOf } from '../facts.js'
import { filesIn } from '../open/file-lists.js'
import { FILE_ROLES } from '../open/scan.js'
import type { Correction } from './correction.js'

/** The point about which a map is flipped. */
export function scannerCentreMm(measurement: Measurement): Triple {
  if (measurement.kind !== 'list') return [0, 0, 0]
  const { low, high } = boundingBox(measurement.pairs.detector.positionsMm)
  return mapAxes((axis) => (low[axis] + high[axis]) / 2)
}

const latest = new WeakMap<Volume, { key: string; placed: Volume }>()

/** The same placement gives the same object, so the frames of a list share it, and the sensitivity made from it. */
function placed(map: Volume, { attenuationShift, attenuationFlip }: Placement, measurement: Measurement): Volume {
  if (!attenuationShift && !attenuationFlip) return map
  const key = JSON.stringify([attenuationShift, attenuationFlip])
  if (latest.get(map)?.key !== key)
    latest.set(map, { key, placed: placeMap(map, { attenuationShift, attenuationFlip }, scannerCentreMm(measurement)) })
  return latest.get(map)!.placed
}

/** Such as "flipped in y, then shifted by 4, 0, -8 mm". Empty if the map is left where it is. */
export function describePlacement({ attenuationShift, attenuationFlip = 'none' }: Placement): string {
  return [
    attenuationFlip !== 'none' && `flipped in ${[...attenuationFlip].join(' and ')}`,
    attenuationShift?.some((mm) => mm !== 0) && `shifted by ${attenuationShift.join(', ')} mm`,
  ]
    .filter(Boolean)
    .join(', then ')
}

export const attenuation: Correction = ({ files, measurement }, options, { parts, corrections, states, warnings }) => {
  const map = measurement.kind === 'matrix' ? null : measurement.muPerCm
  const placement = describePlacement(options)
  if (map) parts.muPerCm = placed(map, options, measurement)
  else if (placement) {
    const flag = placement.startsWith('flipped') ? '--attenuation-flip' : '--attenuation-shift'
    throw new InputError(`${flag} moves a μ map, but ${files.counts} has none: give one with --attenuation.`)
  }
  // The reader judged the map's length where its file puts it. Once it is moved along z, the run's checks judge it.
  const stale = warnings.findIndex((text) => /covers only \d+% of the scanner's length/.test(text))
  if (stale >= 0 && (options.attenuationShift?.[2] || options.attenuationFlip?.includes('z'))) warnings.splice(stale, 1)
  corrections.push(
    ...factsOf({ [FILE_ROLES.attenuation.label]: filesIn(files, 'attenuation').join(' + '), 'μ map moved': placement }),
  )
  const unless = (files.efficiency ?? files.norm) ? ', unless the file of factors holds it' : ''
  if (parts.muPerCm) states.attenuation = ['applied', `from the μ map${placement && `, ${placement}`}`]
  else if (measurement.kind === 'list' && measurement.own.attenuation)
    states.attenuation = ['applied', 'from the factors in the list']
  else states.attenuation = ['missing', `it needs a μ map or a CT (--attenuation)${unless}`]
}

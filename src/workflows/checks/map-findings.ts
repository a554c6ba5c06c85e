// What to say of a μ map that does not lie on the counts.
import type { MapFit } from '../../solver/checks/map-fit.js'
import { flipOf, flipSigns, type Placement } from '../../solver/geometry/place-map.js'
import { describePlacement } from '../correct/attenuation.js'
import type { Finding } from './finding.js'

/** With less than this share of the activity outside, the cause may be no more than arms beyond a CT's field. */
const MUCH_OUTSIDE = 0.15
const WORTH_SAYING = 0.05

/** The move is from where the map lies now, and the settings say where it lies from its file's own place. */
function placementAfter({ signs, shiftMm }: NonNullable<MapFit['better']>, now: Placement): Placement {
  const present = flipSigns(now.attenuationFlip)
  const along = (axis: number): number =>
    Math.round(2 * (signs[axis] * (now.attenuationShift?.[axis] ?? 0) + shiftMm[axis])) / 2 + 0
  const attenuationShift: Placement['attenuationShift'] = [along(0), along(1), along(2)]
  return {
    attenuationFlip: flipOf([signs[0] * present[0], signs[1] * present[1], signs[2] * present[2]]),
    attenuationShift,
  }
}

function adviceFor(wanted: Placement, now: Placement): string {
  const flagsOf = ({ attenuationFlip = 'none', attenuationShift }: Placement): string =>
    [
      attenuationFlip !== 'none' && `--attenuation-flip ${attenuationFlip}`,
      attenuationShift?.some((mm) => mm !== 0) && `--attenuation-shift ${attenuationShift}`,
    ]
      .filter(Boolean)
      .join(' ')
  if (!flagsOf(wanted)) return `leave out ${flagsOf(now)}`
  return `give ${flagsOf(wanted)}${flagsOf(now) && ` in place of ${flagsOf(now)}`}`
}

export function mapFinding({ outside, better }: MapFit, name: string, now: Placement): Finding | null {
  const share = `about ${Math.round(100 * outside)}%`
  const liesOutside = `${outside > MUCH_OUTSIDE ? 'Much' : 'Some'} of the activity (${share}) lies outside the μ map ${name}`
  if (better) {
    const wanted = placementAfter(better, now)
    const subject = outside > WORTH_SAYING ? `${liesOutside}, and the map` : `The μ map ${name}`
    return {
      kind: 'map-misplaced',
      text: `${subject} fits the counts far better ${describePlacement(wanted) || 'where its file puts it'}. Check its origin and its axes, or ${adviceFor(wanted, now)}.`,
      remedy: wanted,
    }
  }
  if (outside <= MUCH_OUTSIDE) return null
  return {
    kind: 'activity-outside-map',
    text: `${liesOutside}, so its attenuation is not corrected. Check the map’s origin, axes and voxel size, that it covers the whole object, and that the randoms are corrected. --attenuation-shift and --attenuation-flip move it.`,
  }
}

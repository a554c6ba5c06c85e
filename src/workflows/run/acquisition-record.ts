// What a report keeps of its scan, so that an export can describe the image when the scan is no longer open.
import { resolve, sep } from 'node:path'
import { stated, type Sidecar } from '../../formats/bids/sidecar.js'
import { halfLifeOf, withHalfLife } from '../../solver/corrections/decay.js'
import type { Grid } from '../../solver/geometry/grid.js'
import { placeMap } from '../../solver/geometry/place-map.js'
import { findIsotope } from '../../solver/corrections/isotopes.js'
import type { Scan, ScanOptions } from '../open/scan.js'

export interface AcquisitionRecord {
  /** The keys of BIDS-PET that the scan's files and the settings tell. */
  readonly metadata: Sidecar
  readonly durationSeconds: number | null
  /** The moment to which decay is corrected, if it is, after the scan's start. */
  readonly decayToSeconds: number
  /** The hash of the μ map's first file among the inputs, which may have moved since, and where the map lay. */
  readonly muMap?: { readonly sha256?: string; readonly grid: Grid }
}

/** What programs write in place of a scanner's name. */
const NO_NAME = /^(unknown|user.?defined|inferred|(petsird |yrt-pet )?scanner$)/i

export function recordAcquisition(
  { files, inputs, acquisition, measurement, detector }: Scan,
  { halfLife, attenuationShift, attenuationFlip = 'none' }: ScanOptions,
): AcquisitionRecord {
  const calibration = withHalfLife(acquisition.calibration, halfLife)
  const name = measurement.kind === 'sinogram' ? measurement.counts.layout.scanner.name : (detector?.name ?? '')
  const isList = measurement.kind === 'list' && !acquisition.isBinned && !measurement.own.coversAllLors
  const metadata = stated({
    Manufacturer: /^(Siemens|GE|Philips)\b/.exec(name)?.[0],
    ManufacturersModelName: NO_NAME.test(name) ? undefined : name,
    TracerRadionuclide: findIsotope(calibration.isotope)?.name.replace('-', ''),
    RadionuclideHalfLife: halfLifeOf(calibration),
    AcquisitionMode: isList ? 'list mode' : measurement.kind === 'matrix' ? undefined : 'sinogram',
    ...acquisition.metadata,
  })
  const map = measurement.kind === 'matrix' ? null : measurement.muPerCm
  const mapPath = resolve(files.attenuation ?? '')
  const mapFile = inputs.find(({ path }) => path === mapPath || path.startsWith(mapPath + sep))
  return {
    metadata,
    durationSeconds: acquisition.durationSeconds,
    decayToSeconds: 0 - (calibration.startSeconds ?? 0),
    // No shift of its coordinates lays an image on a CT that had to be mirrored.
    ...(map &&
      attenuationFlip === 'none' && {
        muMap: { sha256: mapFile?.sha256, grid: placeMap(map, { attenuationShift }).grid },
      }),
  }
}

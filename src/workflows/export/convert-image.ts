// Writes an image in another format, with its own values or as SUV.
import { doseBqOf, halfLifeSecondsOf, lackedForSuv } from '../../formats/bids/injection.js'
import { becquerelsIn, stated, type Sidecar } from '../../formats/bids/sidecar.js'
import { TAG } from '../../formats/dicom/dicom-tags.js'
import { isDicomImage, type DicomImage } from '../../formats/dicom/dicom.js'
import { stirGridWarnings } from '../../formats/interfile/interfile-image.js'
import type { ImageFile, Reading } from '../../formats/opened-file.js'
import type { PatientPosition } from '../../formats/patient-position.js'
import { meanActivitySeconds, suvPerBqPerMl } from '../../solver/analysis/suv.js'
import { InputError } from '../../solver/input-error.js'
import { ValueSummary } from '../../solver/value-summary.js'
import { counted } from '../facts.js'
import { checkOutputs, writeImage } from './export.js'
import { readMetadata, type ExportOptions } from './sidecar-file.js'

export interface ImageConversion extends Pick<ExportOptions, 'metadata'> {
  /** For an image: how the patient lay, which turns the scanner's axes into the patient's. */
  position?: PatientPosition
  /** For a PET image: write body-weight SUV. Unless it is DICOM, that needs `metadata`. */
  suv?: boolean
}

/** NaN unless the unit is an activity in a mL. */
const bqPerMlIn = (unit = ''): number => becquerelsIn(/^(.*)\/(ml|cc)$/i.exec(unit)?.[1])

/** The SUV of a value of 1, in an image that a sidecar describes. */
function suvPerValue(path: string, sidecar: Sidecar): number {
  const lacked = [...(bqPerMlIn(sidecar.Units) > 0 ? [] : ['Units, such as Bq/mL']), ...lackedForSuv(sidecar)]
  if (lacked.length > 0)
    throw new InputError(`${path} is not DICOM, so its SUV needs these keys from --metadata: ${lacked.join(', ')}.`)
  const halfLifeSeconds = halfLifeSecondsOf(sidecar)!
  const seconds = sidecar.ImageDecayCorrected
    ? sidecar.ImageDecayCorrectionTime!
    : sidecar.FrameTimesStart![0] + meanActivitySeconds(sidecar.FrameDuration![0], halfLifeSeconds)
  const injection = {
    weightKg: sidecar.BodyWeight!,
    doseMBq: doseBqOf(sidecar) / 1e6,
    delayMinutes: (seconds - sidecar.InjectionStart!) / 60,
    halfLifeMinutes: halfLifeSeconds / 60,
  }
  return bqPerMlIn(sidecar.Units) * suvPerBqPerMl(injection)
}

function seriesKeys({ elements, unit }: DicomImage): Sidecar {
  const decay = elements.text(TAG.decayCorrection)
  return stated({
    Manufacturer: elements.text(TAG.manufacturer),
    ManufacturersModelName: elements.text(TAG.model),
    Units: unit === 'SUV' ? 'g/mL' : unit,
    ImageDecayCorrected: decay ? decay !== 'NONE' : undefined,
  })
}

/** Gives the warnings. */
export async function convertImage(
  opened: ImageFile,
  output: string,
  reading: Reading,
  options: ImageConversion,
): Promise<string[]> {
  const { position, suv, metadata } = options
  const series = isDicomImage(opened) ? opened : null
  const { given, inputs: metadataInputs } = await readMetadata(options)
  const file = series?.inPatientCoordinates(suv ? 'SUV' : 'own') ?? opened
  const factor = suv && !series ? suvPerValue(file.path, given) : 1
  const patientPosition = position ?? file.patientPosition ?? 'HFS'
  const { grid, values } = await file.read(patientPosition)
  const image = { grid, values: factor === 1 ? values : values.map((value) => factor * value) }
  const { notFinite } = new ValueSummary().add(image.values)
  if (notFinite > 0) throw new InputError(`${file.path} is NaN or infinite in ${counted(notFinite, 'voxel')}.`)

  const inputs = [...reading.inputs, ...metadataInputs]
  const isPet = series?.modality === 'PT'
  // Only the first volume is read.
  const firstFrame = stated({
    FrameTimesStart: given.FrameTimesStart?.slice(0, 1),
    FrameDuration: given.FrameDuration?.slice(0, 1),
  })
  const sidecar = { ...given, ...firstFrame, ...(isPet && seriesKeys(series)), ...(suv && { Units: 'g/mL' }) }
  const isSuv = suv || (series?.unit === 'SUV' && ['', 'BW'].includes(series.elements.text(TAG.suvType)))
  const warnings = [...file.warnings, ...stirGridWarnings([output], grid)]
  await checkOutputs({ images: [output], metadata }, inputs)
  await writeImage(
    output,
    {
      image,
      patientPosition,
      unit: isSuv ? 'SUV' : bqPerMlIn(sidecar.Units) === 1 ? 'Bq/mL' : 'relative',
      inputs,
      method: 'CONVERTED',
      sidecar: isPet || metadata !== undefined ? sidecar : undefined,
      corrections: isPet
        ? series.elements.text(TAG.corrections).split('\\')
        : sidecar.ImageDecayCorrected
          ? ['DECY']
          : [],
    },
    { metadata, onWarning: metadata === undefined ? undefined : (message) => void warnings.push(message) },
  )
  return warnings
}

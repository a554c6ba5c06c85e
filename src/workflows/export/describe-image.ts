// Describes a reconstructed image in the keys of BIDS-PET, from its report and the user's metadata. No value is made up.
import { halfLifeSecondsOf } from '../../formats/bids/injection.js'
import { stated, type Sidecar } from '../../formats/bids/sidecar.js'
import type { CorrectionState } from '../correct/states.js'
import type { Frame } from '../open/open-frames.js'
import type { ScanSummary } from '../open/scan.js'
import type { Report } from '../run/report.js'

/** A sidecar that came with another reconstruction of the scan has these keys, and they are not true of this one. */
const OF_THE_IMAGE =
  /^(Units|Frame|ImageDecay|Recon|Attenuation|Decay|Scatter|ScaleFactor|DoseCalibration|(Prompt|Random|Singles)Rate|Conversion)/
/** Each group shares a zero, a unit or an isotope, so it comes whole from the user or whole from the scan. */
const GROUPS = [
  ['TimeZero', 'ScanStart', 'InjectionStart'],
  ['InjectedRadioactivity', 'InjectedRadioactivityUnits'],
  ['TracerRadionuclide', 'RadionuclideHalfLife'],
]

const DICOM_CODES = {
  decay: 'DECY',
  attenuation: 'ATTN',
  scatter: 'SCAT',
  'dead time': 'DTIM',
  randoms: 'RAN',
  normalisation: 'NORM',
  calibration: 'DCAL',
}

/** The corrections that the image has, as DICOM names them. Weights by solid angle are no normalisation of the detectors. */
export function correctionCodes({ corrections = [] }: Report): string[] {
  return corrections
    .filter(({ name, state }) => state === 'applied' || (state === 'estimated' && name !== 'normalisation'))
    .map(({ name }) => DICOM_CODES[name])
}

function scanKeys(own: Sidecar, given: Sidecar, isOfFrames: boolean, warn: (message: string) => void): Sidecar {
  const replaced = GROUPS.filter((group) => group.some((key) => key in given)).flat()
  const keys: Sidecar = Object.fromEntries([
    ...Object.entries(own).filter(([key]) => !replaced.includes(key)),
    ...Object.entries(given).filter(([key]) => !OF_THE_IMAGE.test(key)),
  ])
  // With no other time to count from, the scan's start is the zero.
  if (!GROUPS[0].some((key) => key in keys) || 'ScanStart' in keys) return { ...keys, ScanStart: keys.ScanStart ?? 0 }
  // TimeZero is either the injection or the scan's start. Frames cannot do without their times.
  if (!keys.InjectionStart && !isOfFrames) return keys
  warn('The metadata give no ScanStart, so TimeZero is taken as the start of the scan.')
  return { ...keys, ScanStart: 0 }
}

function methodKeys({ settings, history = [] }: Report, isOfFrames: boolean): Sidecar {
  const parameters = stated({
    iterations: history.at(-1)?.iteration,
    subsets: settings.subsets,
    beta: settings.beta || undefined,
  })
  const labels = Object.keys(parameters)
  return {
    ReconMethodName: settings.algorithm.toUpperCase(),
    // Iterations and the prior's strength are chosen for each frame, and the report has them. Version 1 of the BIDS
    // validator wants the units and the values even so.
    ...(isOfFrames
      ? { ReconMethodParameterLabels: ['none'], ReconMethodParameterUnits: ['none'], ReconMethodParameterValues: [] }
      : {
          ReconMethodParameterLabels: labels,
          ReconMethodParameterUnits: labels.map(() => 'none'),
          ReconMethodParameterValues: Object.values(parameters),
        }),
    ReconFilterType: settings.postFilter > 0 ? 'Gaussian' : 'none',
    ReconFilterSize: settings.postFilter || undefined,
  }
}

function rateKeys(frames: readonly Frame[]): Sidecar {
  const rates = (key: 'prompts' | 'delayeds'): number[] => frames.map((frame) => frame[key] / frame.durationSeconds)
  return {
    DecayCorrectionFactor: frames.map(({ decayFactor }) => decayFactor),
    PromptRate: rates('prompts'),
    RandomRate: frames.some(({ delayeds }) => delayeds > 0) ? rates('delayeds') : undefined,
  }
}

function warnOfIsotope(
  own: Sidecar,
  all: Sidecar,
  isCorrected: boolean | undefined,
  warn: (message: string) => void,
): void {
  const [ofRun, ofUser] = [halfLifeSecondsOf(own), halfLifeSecondsOf(all)]
  const remedy = `reconstruct with --half-life ${all.TracerRadionuclide ?? ofUser}`
  if (ofRun && ofUser && Math.abs(ofUser / ofRun - 1) > 0.02)
    warn(
      `The metadata give a half-life of ${ofUser} s, but the image was made with ${ofRun} s: if the metadata are right, ${remedy}.`,
    )
  if (!ofRun && ofUser && isCorrected === false && all.Units === 'Bq/mL')
    warn(
      `The scan names no isotope, so its Bq/mL are corrected neither for decay nor for the branching ratio: ${remedy}.`,
    )
}

export interface Described {
  readonly report: Report
  readonly unit: ScanSummary['unit']
  /** Of a dynamic image, whose `report` is that of any one frame. */
  readonly frames?: readonly Frame[]
}

export function describeImage(
  { report, unit, frames }: Described,
  given: Sidecar,
  warn: (message: string) => void,
): Sidecar {
  const { metadata = {}, durationSeconds, decayToSeconds = 0 } = report.acquisition ?? {}
  const keys = scanKeys(metadata, given, frames !== undefined, warn)
  const correction = (wanted: CorrectionState['name']): CorrectionState | undefined =>
    report.corrections?.find(({ name }) => name === wanted)
  const [decay, attenuation] = [correction('decay'), correction('attenuation')]
  const isCorrected = decay && decay.state !== 'missing'
  const seconds = durationSeconds ?? (given.FrameDuration?.length === 1 ? given.FrameDuration[0] : undefined)
  const times = frames ?? [{ startSeconds: 0, durationSeconds: seconds }]
  const { ScanStart = NaN } = keys
  const sidecar = stated({
    Modality: 'PT',
    ...keys,
    Units: unit === 'Bq/mL' ? 'Bq/mL' : 'arbitrary',
    FrameTimesStart: 'ScanStart' in keys ? times.map(({ startSeconds }) => ScanStart + startSeconds) : undefined,
    FrameDuration: (frames ?? seconds) ? times.map((time) => time.durationSeconds!) : undefined,
    ImageDecayCorrected: isCorrected,
    ImageDecayCorrectionTime: decay && ScanStart + (isCorrected ? decayToSeconds : 0),
    ...(frames && rateKeys(frames)),
    AttenuationCorrection:
      attenuation &&
      (attenuation.state === 'missing'
        ? 'none'
        : report.acquisition?.muMap
          ? 'attenuation map'
          : 'factors in the list'),
    ...methodKeys(report, frames !== undefined),
  })
  warnOfIsotope(metadata, sidecar, isCorrected, warn)
  return sidecar
}

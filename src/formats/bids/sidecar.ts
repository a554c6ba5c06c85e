// The JSON sidecar of BIDS-PET, which tells of the tracer, the injection and the times of an image.
import { z } from 'zod'
import { InputError } from '../../solver/input-error.js'

const PREFIXES: Partial<Record<string, number>> = {
  '': 1,
  k: 1e3,
  M: 1e6,
  G: 1e9,
  m: 1e-3,
  u: 1e-6,
  µ: 1e-6,
  μ: 1e-6,
  n: 1e-9,
}

/** The Bq in a unit such as "MBq" or "mCi", or NaN. A "mBq" is far more likely a mistyped MBq, so it is not known. */
export function becquerelsIn(unit = ''): number {
  const [, prefix, base] = /^([kMG]?(?=Bq)|[muµμn]?(?=Ci))(Bq|Ci)$/.exec(unit.trim()) ?? []
  return (PREFIXES[prefix] ?? NaN) * (base === 'Ci' ? 3.7e10 : 1)
}

/** People and spreadsheets put numbers in quotes. */
const number = (schema: z.ZodNumber): z.ZodType<number> =>
  z.preprocess((value) => (typeof value === 'string' && /\d/.test(value) ? Number(value) : value), schema)
const [positive, seconds] = [number(z.number().positive()), number(z.number().min(-1e9).max(1e9))]
const listOf = (item: z.ZodType<number>): z.ZodType<number[]> => z.preprocess((value) => [value].flat(), z.array(item))

/** The keys that are used here. Any others are passed on as they are. Times are in seconds from TimeZero. */
const sidecarSchema = z
  .looseObject({
    Manufacturer: z.string(),
    ManufacturersModelName: z.string(),
    Units: z.string(),
    TracerName: z.string(),
    TracerRadionuclide: z.string(),
    RadionuclideHalfLife: positive,
    InjectedRadioactivity: positive,
    InjectedRadioactivityUnits: z
      .string()
      .refine((unit) => becquerelsIn(unit) > 0, 'expected a unit such as MBq, Bq or mCi'),
    /** In kg. */
    BodyWeight: positive,
    TimeZero: z.string().regex(/^([01]?\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?$/, 'expected a time of day as hh:mm:ss'),
    ScanDate: z.iso.date('expected a date as YYYY-MM-DD'),
    ScanStart: seconds,
    InjectionStart: seconds,
    FrameTimesStart: listOf(seconds),
    FrameDuration: listOf(positive),
    ImageDecayCorrected: z.boolean(),
    ImageDecayCorrectionTime: seconds,
  })
  .partial()

export type Sidecar = z.output<typeof sidecarSchema>

const REQUIRED = `Manufacturer ManufacturersModelName Units TracerName TracerRadionuclide InjectedRadioactivity
  InjectedRadioactivityUnits InjectedMass InjectedMassUnits SpecificRadioactivity SpecificRadioactivityUnits
  ModeOfAdministration TimeZero ScanStart InjectionStart FrameTimesStart FrameDuration AcquisitionMode ImageDecayCorrected
  ImageDecayCorrectionTime ReconMethodName ReconMethodParameterLabels ReconFilterType AttenuationCorrection`.split(
  /\s+/,
)
const OF_INFUSIONS = ['InfusionRadioactivity', 'InfusionStart', 'InfusionSpeed', 'InfusionSpeedUnits', 'InjectedVolume']

/** The keys that BIDS requires of this sidecar, and that it lacks. */
export function missingKeys(sidecar: Sidecar): string[] {
  const isNone = (value: unknown): boolean => [value ?? 'none'].flat().includes('none')
  return [
    ...REQUIRED,
    ...(isNone(sidecar.ReconMethodParameterLabels) ? [] : ['ReconMethodParameterUnits', 'ReconMethodParameterValues']),
    ...(isNone(sidecar.ReconFilterType) ? [] : ['ReconFilterSize']),
    ...(sidecar.ModeOfAdministration === 'bolus-infusion' ? OF_INFUSIONS : []),
  ].filter((key) => sidecar[key] === undefined)
}

/** Leaves out the keys that have no value. */
export function stated<Keys extends object>(keys: Keys): Keys {
  return Object.fromEntries(
    Object.entries(keys).filter(([, value]) => (value ?? '') !== '' && !Number.isNaN(value)),
  ) as Keys
}

/** `name` says where the keys come from. */
export function parseSidecar(input: unknown, name: string): Sidecar {
  if (typeof input !== 'object' || input === null || Array.isArray(input))
    throw new InputError(`${name} must be a JSON object with the keys of BIDS-PET.`)
  const { PatientWeight, ...given } = stated(input as Record<string, unknown>)
  const keys = stated({ BodyWeight: PatientWeight, ...given })
  const isUnknown = ([key, value]: [string, unknown]): boolean => value === 'n/a' && /^(BodyWeight|ScanDate)$/.test(key)
  const result = sidecarSchema.safeParse(Object.fromEntries(Object.entries(keys).filter((entry) => !isUnknown(entry))))
  if (!result.success) {
    const [{ path, message }] = result.error.issues
    throw new InputError(`${name} gives no valid ${String(path[0])} (${message}).`)
  }
  const sidecar = result.data
  if (sidecar.InjectedRadioactivity && !sidecar.InjectedRadioactivityUnits)
    throw new InputError(`${name} gives InjectedRadioactivity without InjectedRadioactivityUnits, such as "MBq".`)
  if ((sidecar.BodyWeightUnits ?? 'kg') !== 'kg') throw new InputError(`${name} must give BodyWeight in kg.`)
  return sidecar.TimeZero ? { ...sidecar, TimeZero: sidecar.TimeZero.replace(/^\d:/, '0$&') } : sidecar
}

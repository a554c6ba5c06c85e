// A form's fields, read from its schema: a new setting needs no work here.
import { z } from 'zod'
import { UIGM_ONLY } from '../../workflows/run/usual-comparison.js'
import { settingsSchema, type Settings } from '../../workflows/settings.js'
import { formatNumber, parseNumber } from '../controls/format.js'

export type SettingKey = keyof Settings

export interface Field<Key extends string = string> {
  readonly key: Key
  readonly label: string
  readonly help: string
  readonly schema: z.ZodType
  readonly isRequired: boolean
  readonly isText: boolean
  /** Undefined for a setting that is chosen from the scan. */
  readonly fixedDefault: unknown
  readonly choices: readonly unknown[] | null
  /** How many boxes it has: three for a size. */
  readonly parts: number
}

const CHOICE_NAMES: Record<string, string | undefined> = {
  uigm: 'UIGM',
  mlem: 'MLEM',
  osem: 'OSEM',
  rdp: 'RDP',
  settled: 'Converged',
  tv: 'Total variation',
  'shifted-poisson': 'Shifted Poisson',
  true: 'On',
  false: 'Off',
}

export function fieldsOf<Shape extends Record<string, z.ZodType>>(
  object: z.ZodObject<Shape>,
): Field<keyof Shape & string>[] {
  const { properties, required } = z.toJSONSchema(object, { io: 'input' })
  return Object.entries(properties as Record<string, z.core.JSONSchema.JSONSchema>).map(([key, schema]) => ({
    key,
    label: schema.title ?? key,
    help: schema.description ?? '',
    schema: object.shape[key],
    isRequired: required?.includes(key) ?? false,
    isText: schema.type === 'string',
    fixedDefault: schema.default,
    choices: schema.enum ?? (schema.type === 'boolean' ? [false, true] : null),
    parts: schema.prefixItems?.length ?? 1,
  }))
}

export const FIELDS: readonly Field<SettingKey>[] = fieldsOf(settingsSchema)

export function formatValue(value: unknown): string {
  if (Array.isArray(value)) return value.map(formatValue).join(' × ')
  if (typeof value === 'number') return Number.isInteger(value) ? String(value) : formatNumber(value)
  const text = String(value)
  return CHOICE_NAMES[text] ?? text.charAt(0).toUpperCase() + text.slice(1)
}

export function defaultTexts({ fixedDefault, parts }: Field): string[] {
  return fixedDefault === undefined ? Array<string>(parts).fill('') : [fixedDefault].flat().map(String)
}

/** What stands in the boxes of an untouched form. */
export function freshTexts(fields: readonly Field[]): Record<string, string[]> {
  return Object.fromEntries(fields.map((field) => [field.key, defaultTexts(field)]))
}

function parsePart(text: string): number | string {
  const number = parseNumber(text)
  return Number.isNaN(number) ? text : number
}

/** What a field's boxes mean: a value, undefined when they are empty, or a fault to show. */
export function readField(field: Field, typed: readonly string[]): { value?: unknown; fault?: string } {
  const texts = typed.map((text) => text.trim())
  if (texts.every((text) => text === '')) return {}
  if (texts.includes('')) return { fault: 'Fill in every box, or none.' }
  if (field.choices) return { value: field.choices.find((choice) => String(choice) === texts[0]) }
  const value = field.isText ? texts[0] : field.parts > 1 ? texts.map(parsePart) : parsePart(texts[0])
  const { error } = field.schema.safeParse(value)
  return error ? { fault: faultOf(error.issues[0]) } : { value }
}

function faultOf(issue: z.core.$ZodIssue): string {
  if (issue.code === 'too_small') return `It must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}.`
  if (issue.code === 'too_big') return `It must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}.`
  if (issue.code === 'invalid_type') return `It must be a ${issue.expected === 'int' ? 'whole ' : ''}number.`
  if (issue.code === 'invalid_union') return faultOf(issue.errors[0][0])
  return issue.message
}

/** The others are under Advanced. */
export const MAIN_SETTINGS: readonly SettingKey[] = ['smoothing', 'algorithm', 'policy', 'p', 'noise']

/** The headings under Advanced, with those for the daily work first. */
const GROUPS: Record<string, readonly SettingKey[]> = {
  Image: ['size', 'voxel', 'psf'],
  'Scan and corrections': [
    'halfLife',
    'energyWindow',
    'energyResolution',
    'scatter',
    'randoms',
    'attenuationShift',
    'attenuationFlip',
    'tof',
    'tofFlip',
    'pairWeights',
  ],
  'Prior and its weights': ['prior', 'beta', 'rdpGamma', 'rdpEpsilon', 'kappa'],
  'When to stop': ['tolerance', 'passes', 'iterations', 'gap', 'stop'],
}

/** Settings under their headings. One that has none is the solver's, and a heading with no setting is left out. */
export function grouped(keys: readonly SettingKey[]): [heading: string, keys: SettingKey[]][] {
  const placed = Object.values(GROUPS).flat()
  return Object.entries({ ...GROUPS, Solver: keys.filter((key) => !placed.includes(key)) })
    .map(([heading, members]): [string, SettingKey[]] => [heading, members.filter((key) => keys.includes(key))])
    .filter(([, members]) => members.length > 0)
}

/** Where the μ map lies. It holds for one patient's scan alone. */
export const PLACEMENT: readonly string[] = ['attenuationShift', 'attenuationFlip']

/** How the user likes to reconstruct. Every other setting is in a scan's own units or about its files, and goes with it. */
export const CARRIED_OVER: readonly SettingKey[] = [
  'algorithm',
  'policy',
  'p',
  'prior',
  'smoothing',
  'tolerance',
  'threads',
]

/** Whether a setting has any effect beside the others. The post-filter is the viewer's, where it needs no new run. */
export function applies(
  key: SettingKey,
  { algorithm = 'uigm', policy = 'power', prior = 'rdp', unitSimplex }: Partial<Settings>,
): boolean {
  if (key === 'postFilter') return false
  if (key.startsWith('rdp') && prior !== 'rdp') return false
  if (key === 'smoothing' && (prior === 'none' || unitSimplex)) return false
  if (key === 'p') return algorithm === 'uigm' && policy === 'power'
  return algorithm === 'uigm' || !UIGM_ONLY.includes(key)
}

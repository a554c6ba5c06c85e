// The form's fields, read from the settings' schema: a new setting needs no work here.
import { z } from 'zod'
import { settingsSchema, type Settings } from '../../study/settings.js'
import { formatNumber } from './format.js'

export type SettingKey = keyof Settings

export interface Field {
  readonly key: SettingKey
  readonly label: string
  readonly help: string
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
  tv: 'Total variation',
  'shifted-poisson': 'Shifted Poisson',
  true: 'On',
  false: 'Off',
}

const { properties } = z.toJSONSchema(settingsSchema, { io: 'input' })

export const FIELDS: readonly Field[] = Object.entries(properties as Record<string, z.core.JSONSchema.JSONSchema>).map(
  ([key, schema]) => ({
    key: key as SettingKey,
    label: schema.title ?? key,
    help: schema.description ?? '',
    fixedDefault: schema.default,
    choices: schema.enum ?? (schema.type === 'boolean' ? [false, true] : null),
    parts: schema.prefixItems?.length ?? 1,
  }),
)

export function formatValue(value: unknown): string {
  if (Array.isArray(value)) return value.map(formatValue).join(' × ')
  if (typeof value === 'number') return Number.isInteger(value) ? String(value) : formatNumber(value)
  const text = String(value)
  return CHOICE_NAMES[text] ?? text.charAt(0).toUpperCase() + text.slice(1)
}

export function defaultTexts({ fixedDefault, parts }: Field): string[] {
  return fixedDefault === undefined ? Array<string>(parts).fill('') : [fixedDefault].flat().map(String)
}

function parsePart(text: string): number | string {
  // A comma before exactly three digits could be a thousands separator, so it is not taken for a decimal one.
  const number = Number(text.replace(/,(?!\d{3}$)/, '.'))
  return Number.isNaN(number) ? text : number
}

/** What a field's boxes mean: a value, undefined when they are empty, or a fault to show. */
export function readField(field: Field, typed: readonly string[]): { value?: unknown; fault?: string } {
  const texts = typed.map((text) => text.trim())
  if (texts.every((text) => text === '')) return {}
  if (texts.includes('')) return { fault: 'Fill in every box, or none.' }
  if (field.choices) return { value: field.choices.find((choice) => String(choice) === texts[0]) }
  const value = field.parts > 1 ? texts.map(parsePart) : parsePart(texts[0])
  const { error } = settingsSchema.shape[field.key].safeParse(value)
  return error ? { fault: faultOf(error.issues[0]) } : { value }
}

function faultOf(issue: z.core.$ZodIssue): string {
  if (issue.code === 'too_small') return `It must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}.`
  if (issue.code === 'too_big') return `It must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}.`
  if (issue.code === 'invalid_type') return `It must be a ${issue.expected === 'int' ? 'whole ' : ''}number.`
  return issue.message
}

/** Whether a setting has any effect beside the others. */
export function applies(key: SettingKey, { algorithm = 'uigm', policy = 'power' }: Partial<Settings>): boolean {
  if (key === 'p') return algorithm === 'uigm' && policy === 'power'
  return algorithm === 'uigm' || !['variant', 'policy', 'prior', 'beta', 'epsilon', 'initialL'].includes(key)
}

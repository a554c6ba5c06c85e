// The flags of the settings, derived from their schema.
import { InvalidArgumentError, Option } from 'commander'
import { z } from 'zod'
import { flagOf, settingsSchema } from '../workflows/settings.js'

type Schema = z.core.JSONSchema.JSONSchema

export function parseNumber(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text)
  throw new InvalidArgumentError('It must be a number.')
}

const alternativesOf = (schema: Schema): Schema[] => schema.anyOf?.flatMap(alternativesOf) ?? [schema]
const isNumeric = ({ type }: Schema): boolean => type === 'number' || type === 'integer'

function placeholder(schema: Schema): string {
  if (schema.enum) return schema.enum.join('|')
  if (schema.const !== undefined) return String(schema.const)
  if (schema.prefixItems?.length === 3) return 'x,y,z'
  if (schema.prefixItems?.length === 2) return 'low,high'
  if (schema.type === 'array') return 'a,b,…'
  return schema.type === 'integer' ? 'n' : isNumeric(schema) ? 'number' : 'text'
}

/** Gives the text the type that the setting takes. Whether the value is allowed is the schema's to say. */
function parseValue(alternatives: Schema[], text: string): unknown {
  if (alternatives.some((schema) => schema.const === text || schema.enum?.includes(text))) return text
  const list = alternatives.find(({ type }) => type === 'array')
  const isFreeText = alternatives.some((schema) => schema.type === 'string' && !schema.enum && !schema.const)
  if (!list)
    return !alternatives.some(isNumeric) || (isFreeText && Number.isNaN(Number(text))) ? text : parseNumber(text)
  const items = text.split(',')
  const length = list.prefixItems?.length ?? items.length
  if (items.length !== length) throw new InvalidArgumentError(`It must be ${length} values with commas between them.`)
  return items.map((item, index) =>
    parseValue(alternativesOf((list.prefixItems?.[index] ?? list.items) as Schema), item),
  )
}

function optionsFor(key: string, schema: Schema): Option[] {
  const flag = flagOf(key)
  const help = schema.description ?? ''
  if (schema.type === 'boolean') {
    const off = new Option(flag.replace('--', '--no-'), `Turn ${flag} off.`)
    return schema.default === false ? [new Option(flag, help)] : [new Option(flag, help), off]
  }
  const alternatives = alternativesOf(schema)
  const flags = `${flag} <${alternatives.map(placeholder).join('|')}>`
  // The default is only shown: the schema applies it, and tells a given value from a chosen one.
  const option = new Option(flags, schema.default === undefined ? help : `${help} Default: ${schema.default}.`)
  return [option.argParser((text) => parseValue(alternatives, text))]
}

/** The options of each setting, by its key. */
export function settingOptions(schema: z.ZodObject = settingsSchema): Record<string, Option[]> {
  const { properties = {} } = z.toJSONSchema(schema, { io: 'input' })
  return Object.fromEntries(Object.entries(properties).map(([key, value]) => [key, optionsFor(key, value as Schema)]))
}

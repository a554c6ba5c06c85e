// What the JSON that SimplexPET stores has in common: a version, and a schema that it is checked against.
import type { z } from 'zod'
import { plainText } from '../io/text.js'
import { InputError } from '../../solver/input-error.js'

/** Enough for a history of a million rows. */
export const MOST_JSON_BYTES = 2 ** 28

export function refuseNewer(path: string, kind: string, version: unknown, newest = 1): void {
  if (typeof version !== 'number' || version <= newest) return
  throw new InputError(
    `${path} is a ${kind} of format version ${version}, which needs a newer SimplexPET than this one.`,
  )
}

/** Strict, unlike `parseJson` for typed files: in what a program wrote, anything else is damage. */
export function parseStoredJson(path: string, kind: string, content: Buffer | string): unknown {
  try {
    return JSON.parse(content.toString().replace(/^\ufeff/, ''))
  } catch {
    throw new InputError(`${path} is damaged or no ${kind}: it does not hold valid JSON.`)
  }
}

/** `fault` opens the message, and names the file. */
export function checked<Schema extends z.ZodType>(schema: Schema, value: unknown, fault: string): z.output<Schema> {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const [{ path, message }] = result.error.issues
  throw new InputError(
    `${fault}: ${plainText(path.join('.')) || 'its content'} is not valid (${plainText(message, 160)}).`,
  )
}

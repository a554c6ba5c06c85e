// SimplexPET's own small files of corrections: JSON whose first key names the format, and whose second gives its version.
import { z } from 'zod'
import { parseJson } from '../io/json.js'
import { readWholeFile } from '../io/read-file.js'
import { decodeText, plainText, splitLines } from '../io/text.js'
import { writeFiles } from '../io/write-file.js'
import type { FileHeader, Format, OpenedFile, Reading } from '../opened-file.js'
import { checked, parseStoredJson, refuseNewer } from './stored-json.js'

const MOST_BYTES = 2 ** 27
const VERSION = 1

export const scannerMarkSchema = z.object({
  name: z.string().transform((name) => plainText(name)),
  crystals: z.int().min(1),
  probesMm: z.array(z.number()).length(36),
})

/** The typed parser is for a file that someone has annotated. It is too slow to be tried first on a large table. */
function parse(path: string, format: string, text: string): unknown {
  try {
    return parseStoredJson(path, format, text)
  } catch (damage) {
    try {
      return parseJson(path, splitLines(text).join('\n'))
    } catch {
      throw damage
    }
  }
}

/**
 * `open` gets the file's content once that has passed the schema. A tool that sorts the keys may put the format's name
 * beyond the start of a long file, which is then known by `telltale`.
 */
export function markedJsonFormat<Schema extends z.ZodType>(
  format: string,
  telltale: RegExp,
  schema: Schema,
  open: (content: z.output<Schema>, header: FileHeader) => OpenedFile,
): Format {
  async function read(path: string, reading: Reading): Promise<z.output<Schema>> {
    const json = parse(path, format, decodeText(await readWholeFile(path, reading, MOST_BYTES)))
    checked(z.object({ format: z.literal(format) }), json, `${path} is no ${format}`)
    refuseNewer(path, format, (json as { formatVersion?: unknown }).formatVersion, VERSION)
    return checked(schema, json, `${path} is a damaged ${format}`)
  }
  function matches(start: Buffer): boolean {
    const text = decodeText(start).replace(/^\s*(\/\/|#).*/gm, '')
    if (!/^\s*\{/.test(text)) return false
    const named = /"format"\s*:\s*"([^"]*)"/.exec(text)
    return named ? named[1] === format : !/\}\s*$/.test(text) && telltale.test(text)
  }
  return {
    matches,
    open: async (path, reading) =>
      open(await read(path, reading), {
        path,
        format,
        dataPath: path,
        storage: 'text',
        durationSeconds: null,
        ignored: [],
        warnings: [],
      }),
  }
}

/** One line for each key, so that a person can read the short ones. */
export function writeMarkedJson(
  path: string,
  format: string,
  content: object,
  inputs: readonly string[],
): Promise<void> {
  const entries = Object.entries({ format, formatVersion: VERSION, ...content }).filter(
    ([, value]) => value !== undefined,
  )
  const lines = entries.map(([key, value]) => `  "${key}": ${JSON.stringify(value)}`)
  return writeFiles([{ path, pieces: [`{\n${lines.join(',\n')}\n}\n`] }], inputs)
}

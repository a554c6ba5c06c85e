import { InputError } from '../../solver/input-error.js'
import type { Reading } from '../opened-file.js'
import { LIMITS } from './limits.js'
import { plainText, readLines } from './text.js'

/** A string in any kind of quotes, or a comment. */
const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|'([^'"\n]*)'|[“”]([^“”"\n]*)[“”]|\/\/.*|#.*|\/\*[^]*?(?:\*\/|$)|\u00a0/g
const STRING_OR_LAST_COMMA = /"(?:[^"\\\n]|\\.)*"|,(?=\s*[}\]])/g

/** JSON as people type it: with comments, a comma after the last item, or other quotes. */
export function parseJson(path: string, typed: string): unknown {
  const text = typed
    .replace(STRING_OR_COMMENT, (found, single?: string, curly?: string) => {
      if (found[0] === '"') return found
      return (single ?? curly) === undefined ? found.replace(/[^\n]/g, ' ') : `"${single ?? curly}"`
    })
    .replace(STRING_OR_LAST_COMMA, (found) => (found === ',' ? ' ' : found))
  try {
    return JSON.parse(text)
  } catch (error) {
    const { message } = error as SyntaxError
    const position = /at position (\d+)/.exec(message)?.[1]
    const place = position ? ` on line ${text.slice(0, Number(position)).split('\n').length}` : ''
    throw new InputError(`${path} is not valid JSON${place} (${plainText(message, 120)}).`)
  }
}

export async function readJson(path: string, reading: Reading): Promise<unknown> {
  return parseJson(path, (await readLines(path, reading, LIMITS.headerBytes)).join('\n'))
}

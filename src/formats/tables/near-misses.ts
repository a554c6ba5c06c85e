// Texts that no reader took, and that are no table either. Each is refused for what it is, not as a ragged table.
import { InputError } from '../../solver/input-error.js'
import { decodeText, plainText, splitLines } from '../io/text.js'
import type { Format } from '../opened-file.js'
import { COMMENT } from './table-dialect.js'

/** A line such as `key := value`, `key = value` or `key: value`. */
const SETTING = /^\s*[!%]?\p{L}[^:=,;\t]{0,80}?\s*(:=|=|:)/u

/** By the keys that they have. */
const HEADERS: readonly [RegExp, string][] = [
  [/^\s*(OSMAPOSL|OSSPS|FBP\w+|\w[\w ]*?)\s*Parameters\s*:=/im, 'a STIR parameter file: open the data that it names'],
  [
    /matrix size|imagedata byte order|name of data file|number format/i,
    'like an Interfile header, but has neither "!INTERFILE :=" as its first line nor ":=" after its keys',
  ],
  [/^\s*(NDims|DimSize|ElementType)\b/im, 'like a MetaImage header, but lacks ObjectType, NDims or ElementDataFile'],
]

function describe(start: Buffer): string | null {
  const text = decodeText(start)
  // eslint-disable-next-line no-control-regex
  if (/[\0-\x08]/.test(text)) return null
  const lines = splitLines(text).filter((line) => line.trim() !== '' && !COMMENT.test(line) && !/^\s*;/.test(line))
  const most = (pattern: RegExp): boolean => 2 * lines.filter((line) => pattern.test(line)).length > lines.length
  if (/^\s*(\{|\[\s*[[{]|\[\s*$)/.test(lines[0] ?? '')) {
    const keys = new Set(Array.from(text.matchAll(/["'](\w+)["']\s*:/g), ([, key]) => key))
    if (keys.size === 0) return 'a list in brackets: save its numbers as CSV or as a NumPy array'
    return `JSON with the keys ${plainText([...keys].join(', '))}, but no scanner: ours needs rings, crystalsPerRing, radiusMm and ringPitchMm`
  }
  if (/^\s*<(\?xml|!doctype|html)/i.test(lines[0] ?? ''))
    return 'XML or a web page, and holds no scan: check that its download worked'
  if (/^version https:\/\/git-lfs/.test(text)) return 'a Git LFS pointer: fetch the real file with "git lfs pull"'
  if (most(/^\s*\/(gate|control|vis|run)\//)) return "a GATE macro: open the simulation's ROOT or ASCII output"
  if (lines.length < 2 || !most(SETTING)) return null
  const first = plainText(lines.find((line) => SETTING.test(line))!.trim(), 60)
  return HEADERS.find(([pattern]) => pattern.test(text))?.[1] ?? `a header of no known format, which begins "${first}"`
}

export const NEAR_MISS: Format = {
  matches: (start) => describe(start) !== null,
  open: (path, _, start) => Promise.reject(new InputError(`${path} is ${describe(start)}.`)),
}

/** A table whose export went wrong: it has a line of names, or comments, or nothing but blanks. */
export const EMPTY_TABLE: Format = {
  matches(start) {
    const text = decodeText(start)
    const lines = splitLines(text).filter((line) => /[^\s,;"]/.test(line) && !COMMENT.test(line))
    const isNames = (line: string): boolean => /^[^\p{Cc}\ufffd]*$/u.test(line.replaceAll('\t', ' '))
    const isTitled =
      lines.length <= 3 && lines.every(isNames) && /^counts?$|\w"?[,;\t] ?"?\w|1 .*2/i.test(lines.at(-1) ?? '')
    return start.length < 4096 && !text.includes('\0') && (lines.length === 0 || isTitled)
  },
  open: (path) => Promise.reject(new InputError(`${path} is an empty table: it has no rows of numbers.`)),
}

// Damage of the kinds that files meet, and values of the kinds that parsers forget.
import { gunzipSync, gzipSync } from 'node:zlib'

const NUMBERS = '0 -1 1 2 3 7 0.5 -0 1e-9 1e-320 255 1000 16385 65536 1e9 2147483648 1e18 1e38 1e308 1e999'.split(' ')
const WORDS = [
  '',
  'NaN',
  'Inf',
  '{}',
  '{1,2',
  '[0]',
  '"',
  '__proto__',
  'constructor',
  '${HOME}',
  '..',
  '\x1b[2J',
  '\0',
  '0x10',
]
const INTEGERS = [0, 1, -1, 2, 255, 256, 32767, 65535, 2 ** 24, 2 ** 31 - 1, -(2 ** 31)]
const REALS = [NaN, Infinity, -Infinity, 0, -1, 1e-42, 1e-30, 1e9, 3e38, 1e300]

export function chooser(random) {
  const below = (count) => Math.floor(random() * count)
  return { below, pick: (items) => items[below(items.length)] }
}

function replaceOne(text, pattern, replacement, { pick }) {
  const match = pick([...text.matchAll(pattern)])
  return match ? text.slice(0, match.index) + replacement(match[0]) + text.slice(match.index + match[0].length) : text
}

const NUMBER = /-?\d+(\.\d+)?(e[-+]?\d+)?/gi
const LINE = /[^\n]*\n/g
const TEXT_CHANGES = [
  ({ pick }) => [NUMBER, () => pick(NUMBERS)],
  ({ pick }) => [/(?<=[:=]\s*)-?[\d.]+/g, () => pick(NUMBERS)],
  ({ pick }) => [NUMBER, (old) => String(pick([+old + 1, old - 1, -old, 2 * old, old / 2, 1000 * old, old / 1000]))],
  ({ pick }) => [NUMBER, () => pick(WORDS)],
  ({ pick }) => [/[a-z][\w.]*/gi, () => pick(WORDS)],
  ({ pick }) => [/[^\w.]/g, (old) => pick(['', ',', ';', '\t', '\n', old.repeat(5000)])],
  () => [LINE, () => ''],
  ({ pick }) => [LINE, (line) => line.repeat(pick([2, 300]))],
]

function changeText(bytes, choose) {
  const [pattern, replacement] = choose.pick(TEXT_CHANGES)(choose)
  return Buffer.from(replaceOne(bytes.toString('latin1'), pattern, replacement, choose), 'latin1')
}

function changeBytes(original, { below, pick }) {
  const bytes = Buffer.from(original)
  // Most of a format's structure lies at its start or its end.
  const near = below(Math.min(bytes.length, 400))
  const at = pick([near, near, bytes.length - 1 - near, below(bytes.length), below(bytes.length)])
  const put = (width, write) => {
    const start = at - (at % pick([1, width, width, width]))
    if (start + width <= bytes.length) write(new DataView(bytes.buffer, bytes.byteOffset + start), below(3) > 0)
    return bytes
  }
  return pick([
    () => put(1, (view) => view.setUint8(0, bytes[at] ^ (1 << below(8)))),
    () => put(1, (view) => view.setUint8(0, below(256))),
    () => put(2, (view, isLittle) => view.setInt16(0, pick(INTEGERS), isLittle)),
    () => put(4, (view, isLittle) => view.setInt32(0, pick(INTEGERS), isLittle)),
    () => put(4, (view, isLittle) => view.setFloat32(0, pick(REALS), isLittle)),
    () => put(8, (view, isLittle) => view.setFloat64(0, pick(REALS), isLittle)),
    () => bytes.fill(pick([0, 255]), at, Math.min(bytes.length, at + pick([16, bytes.length]))),
    () => bytes.subarray(0, at),
    () => Buffer.concat([bytes.subarray(0, at), bytes.subarray(below(bytes.length))]),
  ])()
}

const isText = (bytes) => !bytes.subarray(0, 1000).includes(0)

export function mutate(original, choose) {
  if (original[0] === 0x1f && original[1] === 0x8b && choose.below(2))
    return gzipSync(mutate(gunzipSync(original), choose))
  let bytes = original
  for (let left = choose.pick([1, 1, 2, 3]); left > 0 && bytes.length > 0; left--) {
    bytes = choose.below(8) < (isText(original) ? 7 : 1) ? changeText(bytes, choose) : changeBytes(bytes, choose)
  }
  return bytes
}

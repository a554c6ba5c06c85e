// Turns the schema at the start of a yardl file into decoders, so that any version of a model can be read.
import { plainText } from '../io/text.js'
import { Malformed, type Cursor } from './yardl-cursor.js'

export type Numbers = Float32Array | Float64Array

/** A multidimensional array of numbers, with the last axis fastest. */
export class NdArray {
  constructor(
    readonly shape: readonly number[],
    readonly values: Numbers,
  ) {}
}

/** A vector of records that hold only unsigned integers, as events do. A field's name is its path, as in "bins.0". */
export class Rows {
  constructor(
    readonly fields: readonly string[],
    readonly values: Uint32Array,
  ) {}
}

/**
 * Records decode to objects, an optional to its value or null, any other union to `{ tag, value }`, an enum to its
 * number, a date or a time to a count of days or ns, a vector of numbers to a typed array, and other vectors to arrays.
 */
export interface Decoder {
  read(cursor: Cursor): unknown
  /** For a type of number: reads a run of them. */
  readMany?(cursor: Cursor, count: number): Numbers
  /** For a type that is a fixed run of unsigned integers: their paths. */
  readonly leaves?: readonly string[]
}

/** The parts of a schema's JSON. Any of them may be missing or of another type in a damaged file. */
interface Node {
  name?: string
  tag?: string
  label?: string
  type?: Type
  typeArguments?: Type[]
  typeParameters?: string[]
  fields?: Node[]
  values?: unknown
  base?: string
  vector?: { items: Type; length?: number }
  array?: { items: Type; dimensions?: number | { length?: number }[] }
  map?: { keys: Type; values: Type }
  stream?: { items: Type }
}
type Type = string | null | Node | Type[]
type Bindings = ReadonlyMap<string, Decoder>

const MAX_DEPTH = 64
const MAX_DECODERS = 20_000
const MAX_LEAVES = 32

const number = (read: (cursor: Cursor) => number): Decoder => ({
  read,
  readMany: (cursor, count) => new Float64Array(cursor.need(count)).map(() => read(cursor)),
})
const unsigned = number((cursor) => cursor.unsigned())
const signed = number((cursor) => cursor.signed())

const PRIMITIVES = new Map<string, Decoder>([
  ['bool', number((cursor) => cursor.take(1)[0])],
  ['uint8', number((cursor) => cursor.take(1)[0])],
  ['int8', number((cursor) => cursor.take(1).readInt8())],
  ...['uint16', 'uint32'].map((name) => [name, { ...unsigned, leaves: [''] }] as const),
  ...['uint64', 'size'].map((name) => [name, unsigned] as const),
  ...['int16', 'int32', 'int64', 'date', 'time', 'datetime'].map((name) => [name, signed] as const),
  [
    'float32',
    {
      read: (cursor) => cursor.take(4).readFloatLE(),
      readMany: (cursor, count) => new Float32Array(new Uint8Array(cursor.take(4 * count)).buffer),
    },
  ],
  ['float64', number((cursor) => cursor.take(8).readDoubleLE())],
  ['complexfloat32', { read: (cursor) => void cursor.take(8) }],
  ['complexfloat64', { read: (cursor) => void cursor.take(16) }],
  ['string', { read: (cursor) => cursor.take(cursor.unsigned()).toString('utf8') }],
])

const joined = (name: string | number, leaf: string): string => (leaf ? `${name}.${leaf}` : String(name))

function readRun(items: Decoder, cursor: Cursor, count: number): unknown {
  if (items.readMany) return items.readMany(cursor, count)
  if (!items.leaves) return Array.from({ length: cursor.need(count) }, () => items.read(cursor))
  const values = new Uint32Array(cursor.need(count * items.leaves.length))
  for (let at = 0; at < values.length; at++) values[at] = cursor.unsigned()
  return new Rows(items.leaves, values)
}

/** Every value must take at least one byte, or a few bytes could describe work without end. */
function fixedLength(length: number): number {
  if (Number.isInteger(length) && length > 0) return length
  throw new Malformed('its schema has a type that holds nothing')
}

function vector(items: Decoder, length?: number): Decoder {
  if (length === undefined) return { read: (cursor) => readRun(items, cursor, cursor.unsigned()) }
  const { leaves } = items
  const isFlat = leaves && fixedLength(length) * leaves.length <= MAX_LEAVES
  return {
    read: (cursor) => readRun(items, cursor, fixedLength(length)),
    leaves: isFlat
      ? [...Array(length).keys()].flatMap((index) => leaves.map((leaf) => joined(index, leaf)))
      : undefined,
  }
}

function array(items: Decoder, dimensions: NonNullable<Node['array']>['dimensions']): Decoder {
  const listed = Array.isArray(dimensions) ? dimensions : null
  const fixed = listed?.every(({ length }) => length !== undefined) && listed.map(({ length }) => fixedLength(length!))
  const rank = dimensions === undefined ? null : fixedLength(listed ? listed.length : Number(dimensions))
  return {
    read(cursor) {
      const shape = fixed || Array.from({ length: cursor.need(rank ?? cursor.unsigned()) }, () => cursor.unsigned())
      const values = readRun(
        items,
        cursor,
        shape.reduce((product, length) => product * length, 1),
      )
      return items.readMany ? new NdArray(shape, values as Numbers) : values
    },
  }
}

function record(fields: readonly (readonly [string, Decoder])[]): Decoder {
  fixedLength(fields.length)
  const leaves = fields.every(([, field]) => field.leaves)
    ? fields.flatMap(([name, field]) => field.leaves!.map((leaf) => joined(name, leaf)))
    : []
  return {
    read: (cursor) => Object.fromEntries(fields.map(([name, field]) => [name, field.read(cursor)])),
    leaves: leaves.length > 0 && leaves.length <= MAX_LEAVES ? leaves : undefined,
  }
}

function union(cases: readonly (readonly [tag: string | undefined, Decoder | null])[]): Decoder {
  const isOptional = cases.length === 2 && cases[0][1] === null
  return {
    read(cursor) {
      const chosen = cases[cursor.unsigned()]
      if (!chosen) throw new Malformed('a value is of a kind that its schema does not list')
      const value = chosen[1] && chosen[1].read(cursor)
      return isOptional || !chosen[1] ? value : { tag: chosen[0], value }
    },
  }
}

export interface Protocol {
  readonly name: string
  /** The decoder of a stream is that of one of its items. */
  readonly steps: readonly { readonly isStream: boolean; readonly decoder: Decoder }[]
}

export function compileSchema(text: string): Protocol {
  const definitions = new Map<string | undefined, Node>()
  let decoders = 0

  function named(name: string, given: Decoder[], bindings: Bindings, depth: number): Decoder {
    const known = bindings.get(name) ?? PRIMITIVES.get(name)
    if (known) return known
    const node = definitions.get(name.slice(name.lastIndexOf('.') + 1))
    if (!node) throw new Malformed(`its schema does not define the type ${plainText(name)}`)
    const own = new Map(node.typeParameters?.map((parameter, index) => [parameter, given[index]]))
    if (node.fields) return record(node.fields.map((field) => [field.name!, compile(field.type!, own, depth)]))
    return compile(node.values ? (node.base ?? 'int32') : node.type!, own, depth)
  }

  function compile(type: Type, bindings: Bindings, depth: number): Decoder {
    if (depth > MAX_DEPTH || ++decoders > MAX_DECODERS)
      throw new Malformed('its schema has types that nest without end')
    const inner = (other: Type): Decoder => compile(other, bindings, depth + 1)
    if (typeof type === 'string') return named(type, [], bindings, depth + 1)
    if (Array.isArray(type)) {
      return union(
        (type as (Node | null)[]).map((one) => {
          const tag = one?.tag ?? one?.label
          return [tag, one === null ? null : inner(tag === undefined ? one : one.type!)]
        }),
      )
    }
    if (type!.vector) return vector(inner(type!.vector.items), type!.vector.length)
    if (type!.array) return array(inner(type!.array.items), type!.array.dimensions)
    if (type!.map)
      return vector(
        record([
          ['key', inner(type!.map.keys)],
          ['value', inner(type!.map.values)],
        ]),
      )
    return named(type!.name!, type!.typeArguments?.map(inner) ?? [], bindings, depth + 1)
  }

  try {
    const { protocol, types } = JSON.parse(text) as { protocol: { name: string; sequence: Node[] }; types: Node[] }
    for (const node of types) definitions.set(node.name, node)
    const steps = protocol.sequence.map(({ type }) => {
      const { stream } = type as Node
      return { isStream: stream !== undefined, decoder: compile(stream ? stream.items : type!, new Map(), 0) }
    })
    return { name: String(protocol.name), steps }
  } catch (error) {
    throw error instanceof SyntaxError || error instanceof TypeError
      ? new Malformed('its schema cannot be understood')
      : error
  }
}

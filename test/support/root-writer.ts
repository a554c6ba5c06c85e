// A small ROOT file with flat trees. A ROOT file describes its own classes, so these have just the members that are read.
import { deflateSync } from 'node:zlib'

const join = (...parts) => Buffer.concat(parts.flat())
const number = (bytes, method) => (value) => {
  const buffer = Buffer.alloc(bytes)
  buffer[method](value)
  return buffer
}
const [short, int] = [number(2, 'writeUInt16BE'), number(4, 'writeUInt32BE')]
const REALS = { TLeafF: number(4, 'writeFloatBE'), TLeafD: number(8, 'writeDoubleBE') }
const text = (value) => join(Buffer.of(value.length), Buffer.from(value))
const counted = (bytes) => join(int(0x40000000 + bytes.length), bytes)
const versioned = (version, ...parts) => counted(join(short(version), ...parts))
const OBJECT = join(short(1), int(0), int(0))
const named = (name) => versioned(1, OBJECT, text(name), text(''))
const tagged = (className, bytes) => counted(join(int(0xffffffff), Buffer.from(`${className}\0`), bytes))
const array = (items) => versioned(3, OBJECT, text(''), int(items.length), int(0), items)

const MAX_BASKETS = 16
/** Readers know the members of older classes without being told. */
const VERSION = 13
const TYPES = { int: [3, 'Int_t'], ints: [23, 'Int_t', MAX_BASKETS], text: [65, 'TString'], array: [61, 'TObjArray'] }
const CLASSES = {
  TTree: { fEntries: 'int', fBranches: 'array' },
  TBranch: {
    fName: 'text',
    fWriteBasket: 'int',
    fLeaves: 'array',
    fBaskets: 'array',
    fBasketBytes: 'ints',
    fBasketSeek: 'ints',
  },
  TLeafF: { fLen: 'int' },
  TLeafD: { fLen: 'int' },
}

function describeClass([className, members]) {
  const elements = Object.entries(members).map(([name, kind]) => {
    const [type, typeName, length = 0] = TYPES[kind]
    const numbers = [type, 0, length, Math.sign(length), length, 0, 0, 0, 0].map(int)
    return tagged('TStreamerObject', versioned(2, versioned(4, named(name), numbers, text(typeName))))
  })
  return tagged(
    'TStreamerInfo',
    versioned(9, named(className), int(0), int(VERSION), tagged('TObjArray', array(elements))),
  )
}

function key(className, name, position, storedBytes, bytes = storedBytes, tail = Buffer.alloc(0)) {
  const names = join(text(className), text(name), text(''), tail)
  const length = 26 + names.length
  return join(
    int(length + storedBytes),
    short(4),
    int(bytes),
    int(0),
    short(length),
    short(1),
    int(position),
    int(0),
    names,
  )
}

const PACKERS = {
  zlib: (bytes) => ['ZL\x08', deflateSync(bytes)],
  // A Zstandard frame with one block that repeats one byte, so only for a basket of zeros.
  zstd: (bytes) => {
    if (bytes.some((byte) => byte !== 0)) return PACKERS.zlib(bytes)
    const frame = Buffer.from('28b52ffda0' + '00'.repeat(8), 'hex')
    frame.writeUInt32LE(bytes.length, 5)
    frame.writeUIntLE(8 * bytes.length + 3, 9, 3)
    return ['ZS\x01', frame]
  },
}

/** As ROOT does, leaves as they are the bytes that would not shrink. */
function pack(bytes, packer) {
  const [mark, body] = PACKERS[packer](bytes)
  const header = Buffer.alloc(9)
  header.write(mark, 'latin1')
  header.writeUIntLE(body.length, 3, 3)
  header.writeUIntLE(bytes.length, 6, 3)
  return header.length + body.length < bytes.length ? join(header, body) : bytes
}

/** `trees` maps each tree's name to its columns. Times are stored as doubles and the rest as floats, as by GATE. */
export function rootFileOf(trees, packer = 'zlib') {
  const [BEGIN, DIRECTORY, FIRST_RECORD] = [100, 50, 400]
  const parts = []
  let end = FIRST_RECORD
  const append = (className, name, bytes, stored = bytes, tail = undefined) => {
    const header = key(className, name, end, stored.length, bytes.length, tail)
    const record = { header, position: end, bytes: header.length + stored.length }
    parts.push(header, stored)
    end += record.bytes
    return record
  }

  const branchOf = ([name, values], index) => {
    const leaf = /time/i.test(name) ? 'TLeafD' : 'TLeafF'
    // Each branch has baskets of its own size.
    const perBasket = Math.ceil(values.length / (2 + (index % 3)))
    const baskets = []
    for (let first = 0; first < values.length; first += perBasket) {
      const entries = values.slice(first, first + perBasket)
      const bytes = join(entries.map((value) => REALS[leaf](value)))
      const tail = join(short(3), [32000, 4, entries.length, 0].map(int), Buffer.of(0))
      baskets.push(append('TBasket', name, bytes, pack(bytes, packer), tail))
    }
    const list = (field) => Array.from({ length: MAX_BASKETS }, (_, slot) => int(baskets[slot]?.[field] ?? 0))
    const leaves = array([tagged(leaf, versioned(VERSION, int(1)))])
    return tagged(
      'TBranch',
      versioned(VERSION, text(name), int(baskets.length), leaves, array([]), list('bytes'), list('position')),
    )
  }

  const records = Object.entries(trees).map(([name, columns]) => {
    const entries = Object.values(columns)[0].length
    return append('TTree', name, versioned(VERSION, int(entries), array(Object.entries(columns).map(branchOf))))
  })
  const keys = append(
    'TFile',
    'file',
    join(
      int(records.length),
      records.map(({ header }) => header),
    ),
  )
  const classes = Object.entries(CLASSES).map((entry) => join(describeClass(entry), text('')))
  const info = append('TList', 'StreamerInfo', versioned(5, OBJECT, text(''), int(classes.length), classes))

  const start = Buffer.alloc(FIRST_RECORD)
  const sizes = [62000, BEGIN, end, 0, 0, 0, DIRECTORY].map(int)
  join(Buffer.from('root'), sizes, Buffer.of(4), [1, info.position, info.bytes].map(int)).copy(start)
  key('TFile', 'file', BEGIN, 0).copy(start, BEGIN)
  join(short(5), [0, 0, keys.bytes, DIRECTORY, BEGIN, 0, keys.position].map(int)).copy(start, BEGIN + DIRECTORY)
  return join(start, parts)
}

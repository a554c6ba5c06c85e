// A DICOM file in explicit little-endian syntax (PS3.5 section 7, PS3.10 section 7).

/** A tag is its group and element as one number. Text is ASCII, and a sequence has one item or none. */
export type Element = readonly [
  tag: number,
  type: string,
  value?: string | number | readonly number[] | Uint8Array | { readonly item: readonly Element[] },
]

const ITEM_TAG = 0xe000fffe

const EXPLICIT_LITTLE_ENDIAN = '1.2.840.10008.1.2.1'
/** Names SimplexPET as a file's writer. A UID under 2.25 is a UUID, and needs no registration. */
export const IMPLEMENTATION = { tag: 0x00020012, uid: '2.25.201573388412950741186402731968550347219' }

/** A decimal string may have 16 characters. */
export function decimalString(value: number): string {
  for (let digits = 12; ; digits--) {
    const text = String(Number(value.toPrecision(digits)))
    if (text.length <= 16) return text
  }
}

function valueBytes([, type, value = '']: Element): Uint8Array {
  if (value instanceof Uint8Array) return value
  if (typeof value === 'object' && 'item' in value) {
    const item = encode(value.item)
    return Buffer.concat([new Uint8Array(Uint32Array.of(ITEM_TAG, item.length).buffer), item])
  }
  if (type === 'US') return new Uint8Array(Uint16Array.of(Number(value)).buffer)
  if (type === 'UL') return new Uint8Array(Uint32Array.of(Number(value)).buffer)
  const text = typeof value === 'string' ? value : [value].flat().map(decimalString).join('\\')
  return Buffer.from(text.length % 2 === 0 ? text : text + (type === 'UI' ? '\0' : ' '), 'latin1')
}

function encode(elements: readonly Element[]): Buffer {
  // Of two elements with one tag, the later holds.
  const sorted = [...new Map(elements.map((element) => [element[0], element])).values()].sort(
    ([one], [other]) => one - other,
  )
  return Buffer.concat(
    sorted.flatMap((element) => {
      const [tag, type] = element
      const value = valueBytes(element)
      const isLong = ['OB', 'OW', 'SQ'].includes(type)
      const head = Buffer.alloc(isLong ? 12 : 8)
      head.writeUInt16LE(tag >>> 16, 0)
      head.writeUInt16LE(tag & 0xffff, 2)
      head.write(type, 4)
      if (isLong) head.writeUInt32LE(value.length, 8)
      else head.writeUInt16LE(value.length, 6)
      return [head, value]
    }),
  )
}

export function encodeDicom(classUid: string, instanceUid: string, elements: readonly Element[]): Buffer {
  const meta = encode([
    [0x00020001, 'OB', Uint8Array.of(0, 1)],
    [0x00020002, 'UI', classUid],
    [0x00020003, 'UI', instanceUid],
    [0x00020010, 'UI', EXPLICIT_LITTLE_ENDIAN],
    [IMPLEMENTATION.tag, 'UI', IMPLEMENTATION.uid],
    [0x00020013, 'SH', 'SIMPLEXPET'],
  ])
  return Buffer.concat([
    Buffer.alloc(128),
    Buffer.from('DICM'),
    encode([[0x00020000, 'UL', meta.length]]),
    meta,
    encode([[0x00080016, 'UI', classUid], [0x00080018, 'UI', instanceUid], ...elements]),
  ])
}

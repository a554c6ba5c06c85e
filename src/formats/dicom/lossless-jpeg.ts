// Lossless JPEG with Huffman coding (ITU-T T.81, annex H), for one grey component.

const MARKER = { frame: 0xc3, huffman: 0xc4, scan: 0xda, restartInterval: 0xdd }

/** For each pattern of 16 bits: the length of the code that starts it times 256, plus that code's symbol. */
function huffmanTable(segment: Buffer): Uint16Array {
  const table = new Uint16Array(2 ** 16)
  for (let length = 1, symbol = 16, next = 0; length <= 16; length++) {
    for (let left = segment[length - 1]; left > 0; left--)
      table.fill(256 * length + segment[symbol++], next, (next += 2 ** (16 - length)))
  }
  return table
}

/** Reads the coded bits, in which a byte 0xFF is followed by a 0 that does not count. */
class Bits {
  private held = 0
  private count = 0
  /** The zeros that were held past a marker or the end, to fill up the last pattern. */
  private padding = 0

  constructor(
    private readonly bytes: Buffer,
    private at: number,
  ) {}

  peek16(): number {
    for (; this.count < 16; this.count += 8) {
      const byte = this.bytes[this.at]
      const isData = byte < 0xff || this.bytes[this.at + 1] === 0
      this.held = (this.held << 8) | (isData ? byte : 0)
      if (isData) this.at += byte === 0xff ? 2 : 1
      else this.padding += 8
    }
    return (this.held >>> (this.count - 16)) & 0xffff
  }

  take(length: number): number {
    const value = this.peek16() >>> (16 - length)
    if ((this.count -= length) < this.padding) throw new Error('its data end too early')
    return value
  }

  restart(): void {
    while (this.bytes[this.at] === 0xff) this.at++
    if ((this.bytes[this.at++] & 0xf8) !== 0xd0) throw new Error('a restart marker is missing')
    this.count = this.padding = 0
  }
}

function readDifference(bits: Bits, table: Uint16Array): number {
  const entry = table[bits.peek16()]
  const size = entry & 0xff
  if (entry === 0 || size > 16) throw new Error('it holds an unknown code')
  bits.take(entry >>> 8)
  if (size === 0 || size === 16) return size === 0 ? 0 : 2 ** 15
  const value = bits.take(size)
  return value >>> (size - 1) ? value : value + 1 - (1 << size)
}

function predict(predictor: number, left: number, above: number, corner: number): number {
  if (predictor <= 3) return predictor === 1 ? left : predictor === 2 ? above : corner
  if (predictor === 4) return left + above - corner
  if (predictor === 5) return left + ((above - corner) >> 1)
  return predictor === 6 ? above + ((left - corner) >> 1) : (left + above) >> 1
}

/** Throws an error that says what is wrong, unless the stream holds an image of this size. */
export function decodeLosslessJpeg(bytes: Buffer, columns: number, rows: number): Uint16Array {
  const tables = new Map<number, Uint16Array>()
  let [at, precision, interval] = [2, 0, 0]
  let segment: Buffer
  for (;;) {
    if (bytes[at] !== 0xff) throw new Error('a marker is missing')
    while (bytes[at] === 0xff) at++
    const marker = bytes[at++]
    segment = bytes.subarray(at + 2, (at += bytes.readUInt16BE(at)))
    if (marker === MARKER.scan) break
    if (marker === MARKER.restartInterval) interval = segment.readUInt16BE()
    if (
      marker === MARKER.frame &&
      segment.readUInt16BE(1) === rows &&
      segment.readUInt16BE(3) === columns &&
      segment[5] === 1
    )
      precision = segment[0]
    for (let rest = segment; marker === MARKER.huffman && rest.length > 17;) {
      tables.set(rest[0] & 15, huffmanTable(rest.subarray(1)))
      rest = rest.subarray(17 + rest.subarray(1, 17).reduce((sum, count) => sum + count))
    }
  }
  const [table, predictor, shift] = [tables.get(segment[2] >> 4), segment[3], segment[5] & 15]
  if (!table || precision <= shift || !(predictor >= 1 && predictor <= 7) || interval % columns !== 0)
    throw new Error('its JPEG header does not describe the image')

  const [bits, values] = [new Bits(bytes, at), new Uint16Array(columns * rows)]
  for (let index = 0, start = 0; index < values.length; index++) {
    if (interval > 0 && index === start + interval) {
      bits.restart()
      start = index
    }
    let predicted: number
    if (index - start < columns) predicted = index === start ? 1 << (precision - shift - 1) : values[index - 1]
    else if (index % columns === 0) predicted = values[index - columns]
    else predicted = predict(predictor, values[index - 1], values[index - columns], values[index - columns - 1])
    values[index] = predicted + readDifference(bits, table)
  }
  return shift > 0 ? values.map((value) => value << shift) : values
}

// JPEG-LS through CharLS, and JPEG 2000 through OpenJPEG. Each is loaded with the first image that needs it.
import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'

interface Decoder {
  getEncodedBuffer(length: number): Uint8Array
  decode(): void
  getDecodedBuffer(): Uint8Array
  delete(): void
}
type Library = Record<string, new () => Decoder>
type Decode = (bytes: Buffer, columns: number, rows: number) => Promise<Uint8Array>

interface Codec {
  /** The name of its WebAssembly file, which the build copies into dist/codecs. */
  readonly name: string
  readonly className: string
  loader(): Promise<{ default(options: object): Promise<unknown> }>
  /** The columns, rows and components that a stream states. They are checked before memory is set aside for them. */
  size(bytes: Buffer): number[]
}

function decoderOf({ name, className, loader, size }: Codec): Decode {
  let library: Promise<unknown> | undefined
  let complaint = ''
  // OpenJPEG tells of damage only by printing.
  const print = (line: string): void => void (complaint ||= /^\[ERROR\]\s*(.*)/.exec(line)?.[1] ?? '')
  async function load(): Promise<unknown> {
    const wasmBinary = await readFile(createRequire(import.meta.url).resolve(`#codecs/${name}.wasm`))
    return (await loader()).default({ wasmBinary, print, printErr: print })
  }
  return async (bytes, columns, rows) => {
    if (size(bytes).join() !== `${columns},${rows},1`) throw new Error('its compressed image is of another size')
    const decoder = new ((await (library ??= load())) as Library)[className]()
    // Without a marker at its end, CharLS reads on for many seconds in a stream that is cut short.
    const stream = name === 'charls' ? Buffer.concat([bytes, Buffer.of(0xff, 0xd9)]) : bytes
    complaint = ''
    try {
      decoder.getEncodedBuffer(stream.length).set(stream)
      decoder.decode()
    } catch {
      // Its memory may be in any state now.
      library = undefined
      throw new Error('its compressed data are damaged')
    }
    const decoded = new Uint8Array(decoder.getDecodedBuffer())
    decoder.delete()
    if (complaint) throw new Error(complaint)
    return decoded
  }
}

export const decodeJpegLs = decoderOf({
  name: 'charls',
  className: 'JpegLSDecoder',
  loader: () => import('@cornerstonejs/codec-charls/decodewasmjs'),
  size(bytes) {
    const frame = bytes.indexOf('fff7', 0, 'hex')
    return [bytes.readUInt16BE(frame + 7), bytes.readUInt16BE(frame + 5), bytes[frame + 9]]
  },
})

export const decodeJpeg2000 = decoderOf({
  name: 'openjpeg',
  className: 'J2KDecoder',
  loader: () => import('@cornerstonejs/codec-openjpeg/decodewasmjs'),
  size(bytes) {
    const start = bytes.indexOf('ff4fff51', 0, 'hex')
    const [right, bottom, left, top] = [8, 12, 16, 20].map((field) => bytes.readUInt32BE(start + field))
    return [right - left, bottom - top, bytes.readUInt16BE(start + 40)]
  },
})

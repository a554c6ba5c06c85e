import iconv from 'iconv-lite'
import type { Reading } from '../opened-file.js'
import { checkLimit } from './limits.js'
import { readWholeFile, streamFile } from './read-file.js'

/** Windows-1252 by byte, with its five gaps filled so that the bytes can be had back. */
const WESTERN = iconv
  .decode(Buffer.from([...Array(256).keys()]), 'windows-1252')
  .replace(/\ufffd/g, (_, byte) => String.fromCharCode(byte))

const OTHER_CODE_PAGES = ['cp1250', 'cp1251', 'cp1253', 'cp1254', 'cp850', 'macroman', 'cp932', 'gbk', 'big5', 'cp949']

/** UTF-16 and UTF-32 show in their byte-order mark or, without one, in where the zero bytes of plain letters lie. */
function wideEncoding(bytes: Buffer): string | null {
  const start = bytes.toString('hex', 0, 4)
  if (/^(fffe|..00)0000/.test(start)) return 'utf-32le'
  if (/^0000(feff|00..)/.test(start)) return 'utf-32be'
  if (/^(fffe|..00..00)/.test(start)) return 'utf-16le'
  if (/^(feff|00..00..)/.test(start)) return 'utf-16be'
  return null
}

/** Text as people save it. Bytes that are not Unicode are read as Windows-1252, which leaves ASCII right in any code page. */
export function decodeText(bytes: Buffer): string {
  const text = iconv.decode(bytes, wideEncoding(bytes) ?? 'utf-8')
  if (wideEncoding(bytes) || !text.includes('\ufffd')) return text
  return Array.from(bytes, (byte) => WESTERN[byte])
    .join('')
    .replace(/^ï»¿/, '')
}

/** What a text that was read as Windows-1252 says in each other code page. Nothing in a file tells which is meant. */
export function otherReadings(text: string): string[] {
  const bytes = Array.from(text, (letter) => WESTERN.indexOf(letter))
  if (bytes.includes(-1) || bytes.every((byte) => byte < 128)) return []
  return OTHER_CODE_PAGES.map((page) => iconv.decode(Buffer.from(bytes), page))
}

/** Splits at LF, CR, CR LF and CR CR LF. */
export function splitLines(text: string): string[] {
  return text.split(/\r{0,2}\n|\r/)
}

export async function readLines(path: string, reading: Reading, limitBytes: number): Promise<string[]> {
  return splitLines(decodeText(await readWholeFile(path, reading, limitBytes)))
}

const PIECE_BYTES = 2 ** 20
const MAX_LINE_LENGTH = 2 ** 27

/** Text that a quick reader cannot take is decoded in stretches of about this many bytes. */
const STRETCH_BYTES = 2 ** 12
const LF = 0x0a

/** Where the next line begins in some bytes, and the number of the line before it. */
export interface LinePlace {
  at: number
  line: number
}

/** Passes each line of a text of any length, with its number. `takeQuickly` may first take whole lines as bytes. */
export function streamLines(
  path: string,
  reading: Reading,
  visit: (text: string, line: number) => void,
  takeQuickly?: (bytes: Uint8Array, place: LinePlace) => void,
): Promise<void> {
  return streamFile(path, reading, async (source) => {
    let decoder: ReturnType<typeof iconv.getDecoder> | null | undefined
    let [heldBytes, heldText] = [Buffer.alloc(0), '']
    const place = { at: 0, line: 0 }

    function takeAsText(piece: Buffer, hasMore: boolean): void {
      if (decoder) heldText += decoder.write(piece)
      else {
        // A letter of several bytes must not be cut in two.
        const bytes = Buffer.concat([heldBytes, piece])
        let end = bytes.length
        while (hasMore && end > 0 && bytes[end - 1] >= 0x80) end--
        heldText += decodeText(bytes.subarray(0, end))
        heldBytes = bytes.subarray(end)
      }
      // Nor must a line end: the CRs at a piece's end wait for the LF that may follow.
      const returns = hasMore ? /\r*$/.exec(heldText.slice(-2))![0] : ''
      const lines = splitLines(heldText.slice(0, heldText.length - returns.length))
      heldText = hasMore ? lines.pop() + returns : ''
      checkLimit(path, heldText.length + heldBytes.length, 'characters or more in one line', MAX_LINE_LENGTH)
      for (const text of lines) visit(text, ++place.line)
    }

    for (let left = source.size; left > 0;) {
      const piece = Buffer.allocUnsafe(Math.min(left, PIECE_BYTES))
      await source.fill(piece)
      left -= piece.length
      const encoding = decoder === undefined ? wideEncoding(piece) : null
      decoder ??= encoding ? iconv.getDecoder(encoding) : null
      for (place.at = 0; place.at < piece.length;) {
        let end = piece.length
        if (takeQuickly && !decoder) {
          const isMidLine = heldText !== '' || heldBytes.length > 0
          if (!isMidLine) takeQuickly(piece, place)
          end = piece.indexOf(LF, place.at + (isMidLine ? 0 : STRETCH_BYTES)) + 1 || end
        }
        takeAsText(piece.subarray(place.at, end), left > 0 || end < piece.length)
        place.at = end
      }
    }
  })
}

/** A file's own words, made fit for a message or a header: short, on one line, and unable to steer a terminal. */
export function plainText(text: string, maxLength = 80): string {
  const plain = text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, ' ')
  return plain.length > maxLength ? `${plain.slice(0, maxLength)}…` : plain
}

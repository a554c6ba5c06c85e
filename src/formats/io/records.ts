import type { ByteSource } from './read-file.js'

/** Passes `count` records of one size through a buffer that holds `perPiece` of them. */
export async function* recordPieces(
  source: ByteSource,
  count: number,
  recordBytes: number,
  perPiece: number,
): AsyncGenerator<{ view: DataView; first: number; records: number }> {
  const bytes = new Uint8Array(Math.min(count, perPiece) * recordBytes)
  const view = new DataView(bytes.buffer)
  for (let first = 0; first < count; first += perPiece) {
    const records = Math.min(perPiece, count - first)
    await source.fill(bytes.subarray(0, records * recordBytes))
    yield { view, first, records }
  }
}

import { constants, createGunzip, gunzipSync } from 'node:zlib'
import { InputError } from '../../solver/input-error.js'
import type { Reading } from '../opened-file.js'
import { formatCount } from './limits.js'

export function isGzip(start: Buffer): boolean {
  return start.toString('hex', 0, 3) === '1f8b08'
}

/** What the first bytes of a gzip file unpack to. Nothing, if they are damaged. */
export function unpackStart(start: Buffer): Buffer {
  try {
    return gunzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH })
  } catch {
    return Buffer.alloc(0)
  }
}

/** Stops at `maxBytes`, so that a small file cannot fill the memory. */
export async function unpack(
  path: string,
  packed: Buffer,
  maxBytes: number,
  { signal }: Reading,
  createUnpacker = createGunzip,
): Promise<Buffer> {
  const pieces: Buffer[] = []
  let bytes = 0
  try {
    for await (const piece of createUnpacker({ chunkSize: 2 ** 20 }).end(packed)) {
      signal?.throwIfAborted()
      if ((bytes += piece.length) > maxBytes)
        throw new InputError(`${path} unpacks to more than the ${formatCount(maxBytes)} bytes that it can need.`)
      pieces.push(piece)
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException
    throw String(code).startsWith('Z_')
      ? new InputError(`${path} is damaged and cannot be unpacked (${message}).`)
      : error
  }
  return Buffer.concat(pieces)
}

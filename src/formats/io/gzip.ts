import { promisify } from 'node:util'
import { constants, createGunzip, gzip } from 'node:zlib'
import { InputError } from '../../solver/input-error.js'
import type { Reading } from '../opened-file.js'
import { formatCount } from './limits.js'

export function isGzip(start: Buffer): boolean {
  return start.toString('hex', 0, 3) === '1f8b08' && start[3] < 32
}

const LARGE_IMAGE_BYTES = 2 ** 23

/** Noisy floats hardly repeat, so for a large image it saves seconds to look for no more than runs of zeros. */
export function packImage(bytes: Buffer): Promise<Buffer> {
  return promisify(gzip)(
    bytes,
    bytes.length > LARGE_IMAGE_BYTES ? { strategy: constants.Z_RLE, chunkSize: 2 ** 20 } : {},
  )
}

function unpackingError(path: string, error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException
  return String(code).startsWith('Z_')
    ? new InputError(`${path} is damaged and cannot be unpacked (${message}).`)
    : error
}

/** Unpacks a gzip file of any size. `nextPacked` gives its bytes piece by piece, and then an empty piece. */
export async function* unpackedPieces(path: string, nextPacked: () => Promise<Buffer>): AsyncGenerator<Buffer, void> {
  const gunzip = createGunzip({ chunkSize: 2 ** 20 })
  const closed = new Promise((resolve) => gunzip.on('close', resolve))
  async function feed(): Promise<void> {
    while (!gunzip.destroyed) {
      const piece = await nextPacked()
      if (piece.length === 0) return void gunzip.end()
      await Promise.race([new Promise((resolve) => gunzip.write(piece, resolve)), closed])
    }
  }
  const feeding = feed().catch((error) => gunzip.destroy(error))
  try {
    yield* gunzip
  } catch (error) {
    throw unpackingError(path, error)
  } finally {
    gunzip.destroy()
    await feeding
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
    throw unpackingError(path, error)
  }
  return Buffer.concat(pieces)
}

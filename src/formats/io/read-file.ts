import { createHash } from 'node:crypto'
import { constants } from 'node:fs'
import { open, readdir, stat, type FileHandle } from 'node:fs/promises'
import { basename, dirname, isAbsolute, join, resolve, win32 } from 'node:path'
import { InputError } from '../../solver/input-error.js'
import type { Reading } from '../opened-file.js'
import { isGzip, unpackedPieces } from './gzip.js'
import { checkLimit } from './limits.js'

const [LEAST_PIECE_BYTES, PIECE_BYTES] = [2 ** 18, 2 ** 21]
/** One read cannot keep a fast disk busy, nor copy from the system's cache as fast as its bytes are hashed. */
const READS_AT_ONCE = 3
const PACKED_PIECE_BYTES = 2 ** 18

const CAUSES: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'does not exist',
  EACCES: 'cannot be read: permission is denied',
  EPERM: 'cannot be read: permission is denied',
  ELOOP: 'is a link that leads back to itself',
  ENAMETOOLONG: 'is too long a name for a file',
  ERR_INVALID_ARG_VALUE: 'is not a valid name for a file',
}

/** A file's bytes, from first to last. */
export interface ByteSource {
  readonly size: number
  /** Fills `target` with the next bytes. */
  fill(target: Uint8Array): Promise<void>
  skip(bytes: number): Promise<void>
}

/** Every input is opened here, so that none can be a device or a pipe, which might never end. */
async function openRegularFile(path: string): Promise<{ handle: FileHandle; size: number }> {
  try {
    const status = await stat(path)
    if (status.isDirectory()) throw new InputError(`${path} is a folder, not a file.`)
    if (!status.isFile()) throw new InputError(`${path} is a device or a pipe, not a regular file.`)
    return { handle: await open(path, constants.O_RDONLY | constants.O_NONBLOCK), size: status.size }
  } catch (error) {
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? '']
    throw cause ? new InputError(`${path} ${cause}.`) : error
  }
}

/** Runs `use` on an open file. `unpacked` starts to unpack it anew at each call, and is null unless it is a gzip file. */
async function withFile<T>(
  path: string,
  use: (handle: FileHandle, size: number, unpacked: (() => AsyncGenerator<Buffer>) | null) => Promise<T>,
): Promise<T> {
  const { handle, size } = await openRegularFile(path)
  const unpacked = (): AsyncGenerator<Buffer> => {
    let position = 0
    return unpackedPieces(path, async () => {
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(PACKED_PIECE_BYTES), { position })
      position += bytesRead
      return buffer.subarray(0, bytesRead)
    })
  }
  try {
    const { buffer } = await handle.read(Buffer.alloc(4), { position: 0 })
    return await use(handle, size, isGzip(buffer) ? unpacked : null)
  } finally {
    await handle.close()
  }
}

/** A gzip file does not state a size above 4 GB, so it is unpacked once to count its bytes. */
const unpackedSizes = new Map<string, number>()

function contentSize(path: string, signal?: AbortSignal): Promise<{ size: number; isPacked: boolean }> {
  return withFile(path, async (handle, storedSize, unpacked) => {
    if (!unpacked) return { size: storedSize, isPacked: false }
    const key = `${resolve(path)} ${storedSize} ${(await handle.stat({ bigint: true })).ctimeNs}`
    let size = unpackedSizes.get(key) ?? 0
    if (size === 0) {
      for await (const piece of unpacked()) {
        signal?.throwIfAborted()
        size += piece.length
      }
      unpackedSizes.set(key, size)
    }
    return { size, isPacked: true }
  })
}

/** The size of a file, or of what a gzip file unpacks to. */
export async function regularFileSize(path: string): Promise<number> {
  return (await contentSize(path)).size
}

export function isGzipFile(path: string): Promise<boolean> {
  return withFile(path, async (_handle, _size, unpacked) => unpacked !== null)
}

/** Up to `bytes` of a file's start, to tell its format by. A gzip file is unpacked. */
export function peekFile(path: string, bytes: number): Promise<Buffer> {
  return withFile(path, async (handle, size, unpacked) => {
    if (!unpacked) {
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(Math.min(bytes, size)), { position: 0 })
      return buffer.subarray(0, bytesRead)
    }
    const pieces: Buffer[] = []
    let length = 0
    for await (const piece of unpacked()) {
      pieces.push(piece)
      if ((length += piece.length) >= bytes) break
    }
    return Buffer.concat(pieces, Math.min(length, bytes))
  })
}

/** Bytes in memory, as a source. */
export function bufferSource(bytes: Buffer): ByteSource {
  let next = 0
  return {
    size: bytes.length,
    fill: async (target) => void (next += bytes.copy(target, 0, next)),
    skip: async (count) => void (next += count),
  }
}

/** Reads a file as it is stored, piece by piece, and records it with the hash of the very bytes that were read. */
export async function streamStoredFile<T>(
  path: string,
  reading: Reading,
  consume: (source: ByteSource) => Promise<T>,
): Promise<T> {
  const { handle, size } = await openRegularFile(path)
  const hash = createHash('sha256')
  let position = 0

  async function readPiece(piece: Uint8Array, from: number): Promise<Uint8Array> {
    for (let done = 0; done < piece.length;) {
      const { bytesRead } = await handle.read(piece, done, piece.length - done, from + done)
      if (bytesRead === 0) throw new InputError(`${path} ends too early, at byte ${from + done}.`)
      done += bytesRead
    }
    return piece
  }

  /** Each piece is hashed while the next ones are read. */
  async function fill(target: Uint8Array): Promise<void> {
    const pieceBytes = Math.max(LEAST_PIECE_BYTES, Math.min(PIECE_BYTES, Math.ceil(target.length / 4)))
    const reads: Promise<Uint8Array>[] = []
    try {
      for (let asked = 0; asked < target.length || reads.length > 0;) {
        reading.signal?.throwIfAborted()
        for (; asked < target.length && reads.length < READS_AT_ONCE; asked += pieceBytes) {
          reads.push(readPiece(target.subarray(asked, asked + pieceBytes), position + asked))
          // Its fault is met when its turn comes.
          reads.at(-1)!.catch(() => undefined)
        }
        hash.update(await reads.shift()!)
      }
    } finally {
      await Promise.allSettled(reads)
    }
    position += target.length
  }

  async function skip(bytes: number): Promise<void> {
    const piece = new Uint8Array(Math.min(bytes, PIECE_BYTES))
    for (let left = bytes; left > 0; left -= piece.length) await fill(piece.subarray(0, left))
  }

  try {
    const result = await consume({ size, fill, skip })
    await skip(size - position)
    const input = { path: resolve(path), sha256: hash.digest('hex') }
    const earlier = reading.inputs.find((other) => other.path === input.path)
    if (!earlier) reading.inputs.push(input)
    else if (earlier.sha256 !== input.sha256) throw new InputError(`${path} changed while it was being read.`)
    return result
  } finally {
    await handle.close()
  }
}

/** Like `streamStoredFile`, but a gzip file is unpacked on the way. */
export async function streamFile<T>(
  path: string,
  reading: Reading,
  consume: (source: ByteSource) => Promise<T>,
): Promise<T> {
  const { size, isPacked } = await contentSize(path, reading.signal)
  if (!isPacked) return streamStoredFile(path, reading, consume)
  return streamStoredFile(path, reading, async (stored) => {
    let left = stored.size
    const pieces = unpackedPieces(path, async () => {
      const piece = Buffer.allocUnsafe(Math.min(left, PACKED_PIECE_BYTES))
      await stored.fill(piece)
      left -= piece.length
      return piece
    })
    let held: Buffer = Buffer.alloc(0)
    async function advance(bytes: number, target?: Uint8Array): Promise<void> {
      for (let done = 0; done < bytes;) {
        reading.signal?.throwIfAborted()
        if (held.length === 0) held = (await pieces.next()).value ?? held
        if (held.length === 0) throw new InputError(`${path} ends too early, at byte ${size} of what it unpacks to.`)
        const taken = held.subarray(0, bytes - done)
        target?.set(taken, done)
        held = held.subarray(taken.length)
        done += taken.length
      }
    }
    try {
      return await consume({ size, fill: (target) => advance(target.length, target), skip: advance })
    } finally {
      await pieces.return()
    }
  })
}

export function readWholeFile(
  path: string,
  reading: Reading,
  limitBytes: number,
  stream = streamFile,
): Promise<Buffer> {
  return stream(path, reading, async (source) => {
    checkLimit(path, source.size, 'bytes', limitBytes)
    const bytes = Buffer.alloc(source.size)
    await source.fill(bytes)
    return bytes
  })
}

/** What all names and links of one file have in common. Null if there is no such file. */
export async function fileIdentity(path: string): Promise<string | null> {
  const status = await stat(path, { bigint: true }).catch(() => null)
  // Some network drives number no files.
  return status && (status.ino === 0n ? resolve(path) : `${status.dev}:${status.ino}`)
}

/**
 * Finds a file that a header names: where it says, or else beside the header, in any letter case, or gzipped. Headers often keep
 * the path that their data had on another computer. The name is taken as it stands: nothing in it is expanded.
 */
export async function findCompanion(headerPath: string, name: string): Promise<string | null> {
  const folder = dirname(headerPath)
  const leaf = win32.basename(name)
  const isNetworkPath = /^[\\/]{2}/.test(name)
  const stated = isAbsolute(name) ? [name] : [join(folder, name), join(folder, name.replaceAll('\\', '/'))]
  for (const path of [...(isNetworkPath ? [] : stated), join(folder, leaf)]) {
    if (await fileIdentity(path)) return path
  }
  const fold = (text: string): string => text.normalize().toLowerCase()
  const matches = (await readdir(folder).catch(() => [])).filter((entry) => fold(entry) === fold(leaf))
  if (matches.length > 1) {
    throw new InputError(`${headerPath} names ${basename(leaf)}, which could be ${matches.join(' or ')}.`)
  }
  if (matches.length === 1) return join(folder, matches[0])
  return /\.gz$/i.test(name) ? null : findCompanion(headerPath, `${name}.gz`)
}

// A line with the mark, the version and the header's length; the header as JSON; its arrays, little-endian, in its
// order; and the SHA-256 of all that. Every later version keeps the mark and the version where they are.
import { createHash } from 'node:crypto'
import { z } from 'zod'
import { InputError } from '../../solver/input-error.js'
import type { Saved } from '../../solver/uigm/solver-variables.js'
import { checkFitsInMemory, checkLimit, LIMITS } from '../io/limits.js'
import { bytesOf } from '../io/number-type.js'
import { peekFile, streamFile } from '../io/read-file.js'
import { writeFiles } from '../io/write-file.js'

const MARK = 'SimplexPET checkpoint'
const VERSION = 1
const DIGEST_BYTES = 32
const PIECE_BYTES = 2 ** 22
const ARRAYS = { float32: Float32Array, float64: Float64Array }

const headerSchema = z.object({
  run: z.unknown(),
  // JSON has no words for these three numbers.
  scalars: z.record(
    z.string(),
    z.union([z.number(), z.boolean(), z.null(), z.enum(['NaN', 'Infinity', '-Infinity']).transform(Number)]),
  ),
  arrays: z.array(z.object({ name: z.string(), type: z.enum(['float32', 'float64']), length: z.int().min(0) })),
})

export interface CheckpointFile {
  /** What the run was, as any JSON. */
  readonly run: unknown
  readonly state: Saved
}

export const damagedCheckpoint = (path: string, cause: string): InputError =>
  new InputError(`${path} is a damaged checkpoint: ${cause}.`)

function* piecesOf(bytes: Uint8Array): Generator<Uint8Array> {
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES)
}

function* encode({ run, state }: CheckpointFile): Generator<Uint8Array> {
  const scalars: Record<string, unknown> = {}
  const arrays: z.input<typeof headerSchema>['arrays'] = []
  const parts: Uint8Array[] = []
  for (const [name, value] of Object.entries(state)) {
    if (ArrayBuffer.isView(value)) {
      arrays.push({ name, type: value instanceof Float32Array ? 'float32' : 'float64', length: value.length })
      parts.push(bytesOf(value))
    } else scalars[name] = typeof value === 'number' && !Number.isFinite(value) ? String(value) : value
  }
  const header = Buffer.from(`${JSON.stringify({ run, scalars, arrays })}\n`)
  const hash = createHash('sha256')
  for (const part of [Buffer.from(`${MARK} ${VERSION} ${header.length}\n`), header, ...parts]) {
    for (const piece of piecesOf(part)) {
      hash.update(piece)
      yield piece
    }
  }
  yield hash.digest()
}

export function writeCheckpointFile(path: string, file: CheckpointFile, inputs: readonly string[]): Promise<void> {
  return writeFiles([{ path, pieces: encode(file) }], inputs)
}

/** Refuses a file that is no checkpoint of a version known here. Gives its first line. */
export async function checkCheckpointMark(path: string): Promise<string> {
  const start = (await peekFile(path, 64)).toString('latin1')
  const [line, version] = new RegExp(`^${MARK} ([1-9]\\d*)\\b.*\\n?`).exec(start) ?? []
  if (!line) throw new InputError(`${path} is no checkpoint of SimplexPET.`)
  if (Number(version) === VERSION) return line
  throw new InputError(
    `${path} is a checkpoint of format version ${version}, from a newer SimplexPET: this one reads version ${VERSION}.`,
  )
}

function parseHeader(path: string, bytes: Buffer): z.output<typeof headerSchema> {
  try {
    return headerSchema.parse(JSON.parse(bytes.toString()))
  } catch {
    throw damagedCheckpoint(path, 'its header cannot be read')
  }
}

export async function readCheckpointFile(path: string, signal?: AbortSignal): Promise<CheckpointFile> {
  const line = await checkCheckpointMark(path)
  const headerBytes = Number(/^\D+\d+ (\d+)\n$/.exec(line)?.[1])
  return streamFile(path, { inputs: [], signal }, async (source) => {
    const hash = createHash('sha256')
    async function read<Bytes extends Uint8Array>(bytes: Bytes): Promise<Bytes> {
      for (const piece of piecesOf(bytes)) {
        await source.fill(piece)
        hash.update(piece)
      }
      return bytes
    }

    let bytesLeft = source.size - line.length - headerBytes - DIGEST_BYTES
    if (!(bytesLeft >= 0)) throw damagedCheckpoint(path, 'it is cut short')
    checkLimit(path, headerBytes, 'bytes of header', LIMITS.checkpointHeaderBytes)
    checkFitsInMemory(path, source.size)
    await read(Buffer.alloc(line.length))
    const { run, scalars, arrays } = parseHeader(path, await read(Buffer.alloc(headerBytes)))
    for (const { type, length } of arrays) bytesLeft -= length * ARRAYS[type].BYTES_PER_ELEMENT
    if (bytesLeft !== 0) throw damagedCheckpoint(path, bytesLeft < 0 ? 'it is cut short' : 'it is too long')

    const entries: [string, Saved[string]][] = Object.entries(scalars)
    for (const { name, type, length } of arrays) {
      const values = new ARRAYS[type](length)
      await read(bytesOf(values))
      entries.push([name, values])
    }
    const digest = Buffer.alloc(DIGEST_BYTES)
    await source.fill(digest)
    if (!digest.equals(hash.digest())) throw damagedCheckpoint(path, 'its checksum is wrong')
    return { run, state: Object.fromEntries(entries) }
  })
}

// NumPy's archives: one array from `numpy.savez`, or a sparse matrix from `scipy.sparse.save_npz`.
import { createInflateRaw } from 'node:zlib'
import { InputError } from '../../solver/input-error.js'
import { sparseArray } from '../arrays.js'
import { unpack } from '../io/gzip.js'
import { checkLimit, LIMITS } from '../io/limits.js'
import { readWholeFile } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import type { ArrayFile, OpenedFile, Reading } from '../opened-file.js'
import { openNamedVectors } from '../tables/named-columns.js'
import { npyArray, npyFile, npyOffset, type WithBytes } from './npy.js'

/** A zip file whose first member is an array. */
export function isNpz(start: Buffer): boolean {
  if (start.length < 30 || start.toString('latin1', 0, 4) !== 'PK\x03\x04') return false
  return start.toString('latin1', 30, 30 + start.readUInt16LE(26)).endsWith('.npy')
}

/** The members, by their names without ".npy". The zip file's directory lies at its end. */
async function unzip(path: string, zip: Buffer, reading: Reading): Promise<Map<string, Buffer>> {
  const members = new Map<string, Buffer>()
  let unpackedBytes = 0
  try {
    const end = zip.lastIndexOf('PK\x05\x06', undefined, 'latin1')
    for (let left = zip.readUInt16LE(end + 10), at = zip.readUInt32LE(end + 16); left > 0; left--) {
      const [packedSize, size, local] = [20, 24, 42].map((field) => zip.readUInt32LE(at + field))
      const [method, nameLength, extraLength, commentLength] = [10, 28, 30, 32].map((field) =>
        zip.readUInt16LE(at + field),
      )
      checkLimit(path, (unpackedBytes += size), 'bytes or more when unpacked', LIMITS.unpackedBytes)
      const first = local + 30 + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28)
      const packed = zip.subarray(first, first + packedSize)
      const name = zip.toString('utf8', at + 46, at + 46 + nameLength).replace(/\.npy$/, '')
      members.set(name, method === 0 ? packed : await unpack(path, packed, size, reading, createInflateRaw))
      at += 46 + nameLength + extraLength + commentLength
    }
  } catch (error) {
    throw error instanceof RangeError ? new InputError(`${path} is a damaged or unfinished NumPy archive.`) : error
  }
  return members
}

function withBytesOf(bytes: Buffer): WithBytes {
  return (consume) => {
    let next = 0
    return consume({
      size: bytes.length,
      fill: async (target) => void (next += bytes.copy(target, 0, next)),
      skip: async (count) => void (next += count),
    })
  }
}

const memberArray = (path: string, bytes: Buffer): ArrayFile => npyArray(path, bytes, withBytesOf(bytes))

/** Vectors that are named as the columns of a table are. Null if they are not. */
async function openColumns(path: string, members: Map<string, Buffer>): Promise<OpenedFile | null> {
  const arrays = [...members].map(([name, bytes]) => [name, memberArray(path, bytes)] as const)
  const vectors = new Map<string, ArrayLike<number>>()
  for (const [name, array] of arrays)
    if (array.shape.filter((length) => length > 1).length === 1) vectors.set(name, await array.read())
  const ignored = [...members.keys()].filter((name) => !vectors.has(name)).map((name) => plainText(name))
  return vectors.size > 0 ? openNamedVectors({ ...arrays[0][1], ignored }, vectors) : null
}

/** For each entry of a compressed matrix, the row or column that it lies in. */
function expanded(starts: Float64Array, count: number): Float64Array {
  const indices = new Float64Array(count).fill(-1)
  for (let index = 0; index + 1 < starts.length; index++) indices.fill(index, starts[index], starts[index + 1])
  return indices
}

export async function openNpz(path: string, reading: Reading): Promise<OpenedFile> {
  const members = await unzip(path, await readWholeFile(path, reading, LIMITS.unpackedBytes), reading)
  const formatBytes = members.get('format')
  if (!formatBytes) {
    const [only] = members.values()
    if (members.size === 1) return npyFile(path, only, withBytesOf(only))
    const table = await openColumns(path, members)
    if (table) return table
    const names = plainText([...members.keys()].join(', '))
    throw new InputError(`${path} holds ${members.size} arrays (${names}), so save the one that is meant by itself.`)
  }
  const layout = plainText(formatBytes.subarray(npyOffset(formatBytes)).toString('latin1').replaceAll('\0', ''), 10)
  if (!['csr', 'csc', 'coo'].includes(layout))
    throw new InputError(`${path} is a sparse matrix in SciPy's ${layout} format: save it after .tocsr().`)
  const read = async (name: string): Promise<Float64Array> => {
    if (!members.has(name)) throw new InputError(`${path} is a sparse matrix that lacks its array "${name}".`)
    return new Float64Array(await memberArray(path, members.get(name)!).read())
  }
  const [shape, values] = [[...(await read('shape'))], await read('data')]
  const indices =
    layout === 'coo'
      ? [await read('row'), await read('col')]
      : [expanded(await read('indptr'), values.length), await read('indices')]
  if (layout === 'csc') indices.reverse()
  if (shape.length !== 2 || indices.some((list) => list.length !== values.length))
    throw new InputError(`${path} is a sparse matrix whose arrays do not fit each other.`)
  const header = { ...memberArray(path, members.get('data')!), format: `SciPy sparse matrix (${layout})` }
  return sparseArray(header, shape, { indices, values })
}

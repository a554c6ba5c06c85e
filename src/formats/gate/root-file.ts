// Columns of numbers from the trees of a ROOT file. jsroot decodes the file's index. The baskets that hold the numbers
// are read here, into typed arrays, and with a check on each.
import { open, type FileHandle } from 'node:fs/promises'
import { inflateSync } from 'node:zlib'
import { decompress } from 'fzstd'
import { InputError } from '../../solver/input-error.js'
import { formatCount } from '../io/limits.js'
import { plainText } from '../io/text.js'
import { withSilentConsole } from './silence-console.js'

/** ROOT's own limit for one object. */
const MAX_OBJECT_BYTES = 2 ** 30
const BLOCK_HEADER_BYTES = 9

interface Basket {
  fKeylen: number
  fObjlen: number
  fNevBuf: number
  /** The data of a basket that was saved within its tree. */
  fBufferRef?: { arr: DataView }
}

interface Branch {
  fName: string
  fLeaves: { arr: { _typename: string; fLen: number; fLeafCount: unknown }[] }
  fWriteBasket: number
  fBasketSeek: ArrayLike<number>
  fBasketBytes: ArrayLike<number>
  fBaskets: { arr: (Basket | null)[] }
}

interface RootIndex {
  fKeys: { fName: string; fClassName: string; fObjlen: number }[]
  readObject(name: string): Promise<{ fEntries: number; fBranches: { arr: Branch[] } }>
}

interface ArrayShape {
  fArrayDim: number
  fArrayLength: number
  fMaxIndex?: ArrayLike<number>
}

/** What is used of jsroot/io, which has no types of its own. */
interface Jsroot {
  FileProxy: new () => object
  TBuffer: new (view: DataView, start: number, file: RootIndex) => { classStreamer(into: object, name: string): Basket }
  openFile(proxy: object): Promise<RootIndex>
  R__unzip(packed: DataView, bytes: number, isQuiet: boolean): Promise<DataView | null>
}

let loaded: Promise<Jsroot> | undefined

async function loadJsroot(): Promise<Jsroot> {
  // @ts-expect-error: these modules have no types.
  const [io, { internals }] = await Promise.all([import('jsroot/io'), import('jsroot/core')])
  // Its own choice of Zstandard decoder would add megabytes to the bundle.
  internals._ZstdStream = { decompress }
  // Told where it is, this step reports each part that it skips on standard output, which is for results.
  const { checkByteCount, readNdimArray } = io.TBuffer.prototype
  io.TBuffer.prototype.checkByteCount = function (version: unknown): boolean {
    return checkByteCount.call(this, version)
  }
  // A damaged description of a class can ask for an array that would take hours and all the memory.
  io.TBuffer.prototype.readNdimArray = function (shape: ArrayShape, readItem: unknown): unknown {
    const sizes = Array.from(shape.fMaxIndex ?? []).slice(0, shape.fArrayDim)
    const items = sizes.reduce((product, size) => product * Math.max(1, size), 1)
    if (shape.fArrayDim > sizes.length || Math.max(items, shape.fArrayLength) > this.length) {
      throw new Error('an array is larger than its record')
    }
    return readNdimArray.call(this, shape, readItem)
  }
  return io
}

export interface RootTree {
  readonly name: string
  readonly entries: number
  /** The branches that have one real number an entry. */
  readonly branches: readonly string[]
  /** A function that fills an array with a branch's next values. */
  column(branch: string): (target: Float64Array) => Promise<void>
}

interface OpenRoot {
  readonly jsroot: Jsroot
  readonly index: RootIndex
  readonly readAt: (position: number, length: number) => Promise<Buffer>
  /** Runs a step of decoding, whose every failure means a damaged file. */
  readonly decode: <T>(part: string, step: () => Promise<T>) => Promise<T>
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)

async function unpackBasket(jsroot: Jsroot, packed: Buffer, bytes: number): Promise<DataView> {
  if (bytes <= packed.length) return viewOf(packed.subarray(0, bytes))
  if (bytes > MAX_OBJECT_BYTES) throw new Error('a basket is too large')
  // One block of zlib is the usual case. Node unpacks it faster, and tests its checksum.
  const isOneZlibBlock = packed.toString('latin1', 0, 2) === 'ZL' && packed.readUIntLE(6, 3) === bytes
  const view = isOneZlibBlock
    ? viewOf(inflateSync(packed.subarray(BLOCK_HEADER_BYTES), { maxOutputLength: bytes }))
    : await jsroot.R__unzip(viewOf(packed), bytes, true)
  if (!view) throw new Error('a basket does not unpack')
  return view
}

async function readBasket(root: OpenRoot, branch: Branch, number: number): Promise<{ view?: DataView; count: number }> {
  const saved = branch.fBaskets.arr[number]
  if (saved?.fBufferRef) return { view: saved.fBufferRef.arr, count: saved.fNevBuf }
  if (number >= branch.fWriteBasket) throw new Error('it has too few entries')
  const bytes = await root.readAt(branch.fBasketSeek[number], branch.fBasketBytes[number])
  const { fKeylen, fObjlen, fNevBuf } = new root.jsroot.TBuffer(viewOf(bytes), 0, root.index).classStreamer(
    {},
    'TBasket',
  )
  return { view: await unpackBasket(root.jsroot, bytes.subarray(fKeylen), fObjlen), count: fNevBuf }
}

function columnOf(root: OpenRoot, branch: Branch): (target: Float64Array) => Promise<void> {
  const isDouble = branch.fLeaves.arr[0]._typename === 'TLeafD'
  let basket: { view?: DataView; count: number } = { count: 0 }
  let [nextBasket, used] = [0, 0]
  return (target) =>
    root.decode(`the branch ${plainText(branch.fName)}`, async () => {
      for (let done = 0; done < target.length;) {
        if (used >= basket.count) [basket, used] = [await readBasket(root, branch, nextBasket++), 0]
        const { view, count } = basket
        for (; used < count && done < target.length; used++) {
          target[done++] = isDouble ? view!.getFloat64(8 * used) : view!.getFloat32(4 * used)
        }
      }
    })
}

function holdsOneReal({ fLeaves: { arr: leaves } }: Branch): boolean {
  return leaves.length === 1 && /^TLeaf[FD]$/.test(leaves[0]._typename) && leaves[0].fLen === 1 && !leaves[0].fLeafCount
}

function readTree(root: OpenRoot, name: string): Promise<RootTree> {
  return root.decode(`the tree ${plainText(name)}`, async () => {
    const { fEntries: entries, fBranches } = await root.index.readObject(name)
    if (!Number.isSafeInteger(entries) || entries < 0) throw new Error('it has no count of entries')
    const branches = new Map(fBranches.arr.filter(holdsOneReal).map((branch) => [branch.fName, branch]))
    return { name, entries, branches: [...branches.keys()], column: (branch) => columnOf(root, branches.get(branch)!) }
  })
}

async function openRoot(path: string, handle: FileHandle): Promise<OpenRoot> {
  const [jsroot, { size }] = await Promise.all([(loaded ??= loadJsroot()), handle.stat()])
  const readAt = async (position: number, length: number): Promise<Buffer> => {
    if (!(position >= 0 && position < size && length <= MAX_OBJECT_BYTES)) throw new Error('it points outside the file')
    const bytes = Buffer.alloc(Math.min(length, size - position))
    await handle.read(bytes, 0, bytes.length, position)
    return bytes
  }
  const decode = <T>(part: string, step: () => Promise<T>): Promise<T> =>
    withSilentConsole(step).catch((error: NodeJS.ErrnoException) => {
      if (error instanceof InputError || error.syscall) throw error
      throw new InputError(`${path} is damaged: ${part} cannot be read (${plainText(String(error.message), 120)}).`)
    })

  const index = await decode('its index', async () => {
    const start = await readAt(0, 64)
    // Files above 2 GB have wider offsets.
    const isWide = start.readUInt32BE(4) >= 1e6
    const offsetAt = (at: number): number => (isWide ? Number(start.readBigUInt64BE(at)) : start.readUInt32BE(at))
    if (offsetAt(12) > size) {
      throw new InputError(`${path} is cut short: it has ${formatCount(size)} of ${formatCount(offsetAt(12))} bytes.`)
    }
    if (offsetAt(isWide ? 45 : 37) === 0)
      throw new InputError(`${path} has no index, as when its writer is stopped early.`)
    // Given a name, jsroot might take it for an address. Through a proxy it reads nothing but this file.
    const proxy = Object.assign(new jsroot.FileProxy(), {
      openFile: () => Promise.resolve(true),
      getFileName: () => 'file',
      getFileSize: () => size,
      readBuffer: (position: number, length: number) => readAt(position, length).then(viewOf),
    })
    return jsroot.openFile(proxy)
  })
  return { jsroot, index, readAt, decode }
}

/** Lends the names of the trees at the top of a file, and a way to open each. */
export async function withRootTrees<T>(
  path: string,
  use: (names: string[], openTree: (name: string) => Promise<RootTree>) => Promise<T>,
): Promise<T> {
  const handle = await open(path)
  try {
    const root = await openRoot(path, handle)
    const keys = root.index.fKeys.filter(
      (key) => /^T(Tree|NtupleD?)$/.test(key.fClassName) && key.fObjlen <= MAX_OBJECT_BYTES,
    )
    return await use([...new Set(keys.map(({ fName }) => fName))], (name) => readTree(root, name))
  } finally {
    await handle.close()
  }
}

// A study in one file: a first line with the format's version, the description's length as a little-endian uint32,
// the description as JSON, each image as little-endian floats, and the SHA-256 of all that.
import { createHash } from 'node:crypto'
import { dirname, isAbsolute, relative, resolve, sep, win32 } from 'node:path'
import { checkFitsInMemory, checkLimit, LIMITS } from '../../formats/io/limits.js'
import { peekFile, streamFile, type ByteSource } from '../../formats/io/read-file.js'
import { checkedFinite, writeFiles } from '../../formats/io/write-file.js'
import { voxelCount, type Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { FIRST_RELEASE_MODEL } from '../correct/first-release.js'
import { checked, MOST_JSON_BYTES, parseStoredJson, refuseNewer } from '../../formats/simplexpet/stored-json.js'
import { allInputs, descriptionSchema, withPaths, type Study } from './study.js'

export const STUDY_ENDING = '.simplexpet'

const VERSION = 2
const FIRST_LINE = `SimplexPET study ${VERSION}\n`
const HASH_BYTES = 32
const PIECE_BYTES = 2 ** 26

/** The format's version, or null if the file is no study. */
async function versionOf(path: string): Promise<number | null> {
  const match = /^SimplexPET study ([1-9]\d{0,8})\n/.exec((await peekFile(path, 32)).toString('latin1'))
  return match && Number(match[1])
}

export async function isStudy(path: string): Promise<boolean> {
  return (await versionOf(path).catch(() => null)) !== null
}

interface Holder<Image> {
  readonly image: Image
}

interface Holders<Image> {
  readonly runs: readonly { result: Holder<Image>; dynamic?: { frames: readonly Holder<Image>[] } }[]
  readonly images?: readonly Holder<Image>[]
}

/** All that holds an image, in the order of the file: each run followed by its frames, then the images from elsewhere. */
function imageHolders<Image>({ runs, images = [] }: Holders<Image>): Holder<Image>[] {
  return [...runs.flatMap(({ result, dynamic }) => [result, ...(dynamic?.frames ?? [])]), ...images]
}

/** Version 1 knew no scatter estimate and no pair weights, so its runs go on, and are repeated, without them. */
function fromVersion1(study: Study): Study {
  return {
    ...study,
    settings: { ...FIRST_RELEASE_MODEL, ...study.settings },
    runs: study.runs.map((run) => ({ ...run, asked: { ...FIRST_RELEASE_MODEL, ...run.asked } })),
  }
}

/** Hashes and writes take less than 2 GB at a time. */
function piecesOf({ buffer, byteOffset, byteLength }: Volume['values']): Uint8Array[] {
  return Array.from({ length: Math.ceil(byteLength / PIECE_BYTES) }, (_, piece) => {
    const start = piece * PIECE_BYTES
    return new Uint8Array(buffer, byteOffset + start, Math.min(PIECE_BYTES, byteLength - start))
  })
}

/** A path always has a slash in it, which tells it from a scanner's name. On another drive it stays absolute. */
function storedPath(folder: string, path: string): string {
  const way = relative(folder, resolve(path))
  return (isAbsolute(way) ? way : `./${way}`).replaceAll(sep, '/')
}

/** A study never makes SimplexPET call another computer: such a file is looked for beside the study. */
function livePath(folder: string, path: string): string {
  return resolve(folder, /^[\\/]{2}/.test(path) ? win32.basename(path) : path)
}

/** An older file stays whole unless this succeeds. A study of a newer format is never replaced. */
export async function saveStudy(path: string, study: Study): Promise<void> {
  refuseNewer(path, 'study', await versionOf(path).catch(() => null), VERSION)
  const stored = withPaths(study, (input) => storedPath(dirname(resolve(path)), input))
  const describeImage = (key: string, value: Volume): unknown =>
    key === 'image' && ArrayBuffer.isView(value?.values)
      ? { grid: value.grid, bytesPerValue: value.values.BYTES_PER_ELEMENT }
      : value
  // What is checked is what will be read, so nothing is saved that cannot be opened.
  const plain: unknown = JSON.parse(JSON.stringify(stored, describeImage))
  const description = Buffer.from(JSON.stringify(checked(descriptionSchema, plain, `${path} was not saved`)))
  checkLimit(path, description.length, 'bytes of description', MOST_JSON_BYTES)
  const pieces = [
    Buffer.from(FIRST_LINE),
    new Uint8Array(Uint32Array.of(description.length).buffer),
    description,
    ...imageHolders<Volume>(study).flatMap(({ image }) => piecesOf(checkedFinite(path, image.values))),
  ]
  const digest = pieces.reduce((hash, piece) => hash.update(piece), createHash('sha256')).digest()
  await writeFiles(
    [{ path, pieces: [...pieces, digest] }],
    allInputs(study).map((input) => input.path),
  )
}

async function readStudy(path: string, source: ByteSource): Promise<Study> {
  const damaged = (cause: string): InputError => new InputError(`${path} is a damaged study: ${cause}.`)
  const hash = createHash('sha256')
  const take = async <Bytes extends Uint8Array>(target: Bytes): Promise<Bytes> => {
    await source.fill(target)
    hash.update(target)
    return target
  }
  const head = await take(Buffer.alloc(FIRST_LINE.length + 4))
  const descriptionBytes = head.readUInt32LE(FIRST_LINE.length)
  const imageBytes = source.size - head.length - descriptionBytes - HASH_BYTES
  if (imageBytes < 0) throw damaged('it is cut short')
  checkLimit(path, descriptionBytes, 'bytes of description', MOST_JSON_BYTES)
  const json = parseStoredJson(path, 'study', await take(Buffer.alloc(descriptionBytes)))
  const description = checked(descriptionSchema, json, `${path} is a damaged study`)

  const holders = imageHolders(description)
  const images = holders.map(({ image }) => image)
  for (const { grid } of images) checkLimit(path, voxelCount(grid), 'voxels in an image', LIMITS.voxels)
  const describedBytes = images.reduce((sum, { grid, bytesPerValue }) => sum + voxelCount(grid) * bytesPerValue, 0)
  if (describedBytes !== imageBytes) throw damaged(`it has ${imageBytes} bytes of images, not ${describedBytes}`)
  checkFitsInMemory(path, imageBytes)
  for (const holder of holders) {
    const { grid, bytesPerValue } = holder.image
    const values = new (bytesPerValue === 4 ? Float32Array : Float64Array)(voxelCount(grid))
    for (const piece of piecesOf(values)) await take(piece)
    if (!values.every(Number.isFinite)) throw damaged('an image holds a NaN or an infinity')
    Object.assign(holder, { image: { grid, values } })
  }
  const digest = Buffer.alloc(HASH_BYTES)
  await source.fill(digest)
  if (!digest.equals(hash.digest())) throw damaged('its checksum does not match')
  // Every image's description has given way to the image.
  return description as unknown as Study
}

/** Opens a study of this or any earlier release. It reads none of the inputs, so runs open even where those are gone. */
export async function openStudy(path: string, { signal }: { signal?: AbortSignal } = {}): Promise<Study> {
  const version = await versionOf(path)
  if (version === null) throw new InputError(`${path} is not a SimplexPET study.`)
  refuseNewer(path, 'study', version, VERSION)
  const stored = await streamFile(path, { inputs: [], signal }, (source) => readStudy(path, source))
  return withPaths(version === 1 ? fromVersion1(stored) : stored, (input) => livePath(dirname(resolve(path)), input))
}

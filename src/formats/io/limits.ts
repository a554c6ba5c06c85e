import { totalmem } from 'node:os'
import { MAX_CRYSTALS } from '../../solver/geometry/event-list.js'
import { totalBinCount, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'

/** The largest inputs that are read. Each lies well above what a total-body scanner makes. */
export const LIMITS = {
  headerBytes: 2 ** 22,
  /** Rings, detectors in a ring, views, tangential bins, segments, TOF bins, and an image's voxels along one axis. */
  axisLength: 2 ** 14,
  binsPerView: 2 ** 30,
  bins: 2 ** 36,
  ringPairs: 2 ** 22,
  events: 2 ** 36,
  voxels: 2 ** 29,
  /** Of a compressed file, before and after unpacking. */
  unpackedBytes: 2 ** 31 - 1,
  /** It holds the history of the run. */
  checkpointHeaderBytes: 2 ** 29 - 2 ** 10,
} as const

export function formatCount(count: number): string {
  return count.toLocaleString('en-US', { maximumFractionDigits: 0 })
}

export function checkLimit(path: string, count: number, things: string, limit: number): void {
  if (count <= limit) return
  throw new InputError(`${path} has ${formatCount(count)} ${things}, above the limit of ${formatCount(limit)}.`)
}

export function checkImageSize(path: string, size: readonly number[]): void {
  checkLimit(path, Math.max(...size), 'voxels along one axis', LIMITS.axisLength)
  checkLimit(path, size[0] * size[1] * size[2], 'voxels', LIMITS.voxels)
}

export function checkLayoutSize(path: string, layout: SinogramLayout): void {
  const { rings, detectorsPerRing } = layout.scanner
  const reach = Math.max(-layout.segments[0].minRingDifference, layout.segments.at(-1)!.maxRingDifference)
  checkLimit(path, rings * detectorsPerRing, 'crystals', MAX_CRYSTALS)
  checkLimit(path, rings * Math.min(rings, 2 * reach + 1), 'pairs of rings', LIMITS.ringPairs)
  checkLimit(path, totalBinCount(layout), 'bins', LIMITS.bins)
  checkLimit(path, totalBinCount(layout) / layout.views, 'bins in a view', LIMITS.binsPerView)
}

export const formatGigabytes = (bytes: number): string => `${(bytes / 1e9).toFixed(1)} GB`

/** Electron keeps all of a process's typed arrays in one region, whatever memory the computer has. */
const ELECTRON_BYTES = 15 * 2 ** 30

const ownBytes = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity)

/** The computer's memory, or the share of it that a container, a scheduler or Electron allows. */
export function memoryBytes(): number {
  return Math.min(ownBytes(), process.versions.electron ? ELECTRON_BYTES : Infinity)
}

/** What sets the limit, as the end of a sentence. */
export function describeMemory(): string {
  const size = formatGigabytes(memoryBytes())
  return memoryBytes() < ownBytes()
    ? `the installed app can use only ${size} of this computer’s (the npm package’s command, on Node.js, can use it all)`
    : `this computer has ${size}`
}

/** Null unless the error is that of an array for which there was no room. */
export function outOfMemoryText(error: unknown): string | null {
  const message = error instanceof Error ? error.message : ''
  if (!/array buffer allocation failed|could not allocate memory|unable to grow instance memory/i.test(message))
    return null
  return `There is no memory left for another array, and ${describeMemory()}. Fewer voxels, subsets or threads need less, and so do --tof off and a sinogram of a larger span.`
}

export function checkFitsInMemory(path: string, bytes: number): void {
  if (bytes <= memoryBytes()) return
  throw new InputError(`${path} needs ${formatGigabytes(bytes)} of memory, and ${describeMemory()}.`)
}

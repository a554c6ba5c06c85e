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

/** The computer's memory, or the share of it that a container or a scheduler allows. */
export function memoryBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity)
}

export function checkFitsInMemory(path: string, bytes: number): void {
  if (bytes <= memoryBytes()) return
  const [needed, present] = [bytes, memoryBytes()].map(formatGigabytes)
  throw new InputError(`${path} needs ${needed} of memory, and this computer has ${present}.`)
}

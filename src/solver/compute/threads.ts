import { availableParallelism } from 'node:os'

export interface ComputeOptions {
  threads?: number
  signal?: AbortSignal
}

/** Each thread has its own copy of the image to add to, and beyond this many, summing them outweighs the gain. */
const MAX_DEFAULT_THREADS = 16

export function defaultThreads(): number {
  return Math.min(availableParallelism(), MAX_DEFAULT_THREADS)
}

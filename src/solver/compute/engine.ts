import { createRequire } from 'node:module'
import { Piscina } from 'piscina'
import { InputError } from '../input-error.js'
import { KERNEL_LIMIT_BYTES, RESERVE_BYTES } from './image-layout.js'
import type { Slice, Task, WorkerSetup } from './task.js'
import { defaultThreads, type ComputeOptions } from './threads.js'

const PAGE_BYTES = 2 ** 16
const MAX_PAGES = KERNEL_LIMIT_BYTES / PAGE_BYTES
/** Kernels may read and rewrite a vector's width beyond an array. A cache line keeps threads apart too. */
const GUARD_BYTES = 64
/**
 * A pool of workers and the WebAssembly memory that they share. Work is cut into one fixed slice a thread, and a
 * slice's result does not depend on which worker takes it, so a run repeats exactly. Closing the engine frees it all.
 */
export class Engine {
  readonly threads: number
  private readonly memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true })
  private readonly stop = new Int32Array(new SharedArrayBuffer(4))
  readonly signal: AbortSignal | undefined
  /** Started by the first task: a run on an explicit matrix has none. */
  private pool: Piscina | undefined
  private usedBytes = GUARD_BYTES
  /** The memory has a new buffer each time that it grows. */
  private readonly buffers = new WeakSet<ArrayBufferLike>()
  private readonly onAbort = (): void => void Atomics.store(this.stop, 0, 1)

  constructor({ threads = defaultThreads(), signal }: ComputeOptions = {}) {
    signal?.throwIfAborted()
    this.threads = threads
    this.signal = signal
    signal?.addEventListener('abort', this.onAbort)
  }

  private startPool(): Piscina {
    const pool = new Piscina({
      filename: createRequire(import.meta.url).resolve('#worker'),
      minThreads: this.threads,
      maxThreads: this.threads,
      recordTiming: false,
      // A worker's garbage is all short-lived, and the usual room for it would take 32 MB of each.
      resourceLimits: { maxYoungGenerationSizeMb: 6 },
      // A worker would inherit flags such as --input-type, which are meant for the caller's own script.
      execArgv: [],
      workerData: { memory: this.memory, stop: this.stop } satisfies WorkerSetup,
    })
    // A worker that dies fails its task too, which is where the run learns of it.
    return pool.on('error', () => undefined)
  }

  /** Zeroed floats in the shared memory. Their `byteOffset` is the kernels' pointer to them. */
  floats(length: number): Float32Array {
    const pointer = this.usedBytes
    const end = pointer + GUARD_BYTES * Math.ceil((4 * length) / GUARD_BYTES + 1)
    const pages = Math.ceil(end / PAGE_BYTES)
    if (pages > MAX_PAGES)
      throw new InputError(
        'The image needs more than the 4 GB of working memory: use fewer voxels, subsets or threads.',
      )
    this.memory.grow(pages - this.memory.grow(0))
    this.usedBytes = end
    const { buffer } = this.memory
    this.buffers.add(buffer)
    return new Float32Array(buffer, pointer, length)
  }

  /** Whether the shared memory could take so many floats and still keep a reserve for small tables. */
  hasRoomFor(length: number): boolean {
    return this.usedBytes + 4 * length + RESERVE_BYTES <= KERNEL_LIMIT_BYTES
  }

  /** Whether an array lies in the shared memory, where the kernels can reach it. */
  holds({ buffer }: ArrayBufferView): boolean {
    return this.buffers.has(buffer)
  }

  /** Copies a table of 32-bit fields into the shared memory, bit for bit, and returns its pointer. */
  store(table: Float32Array | Int32Array): number {
    const { buffer, byteOffset } = this.floats(table.length)
    new Int32Array(buffer, byteOffset).set(new Int32Array(table.buffer, table.byteOffset, table.length))
    return byteOffset
  }

  /** One array for each slice. */
  floatsPerSlice(length: number): number[] {
    return Array.from({ length: this.threads }, () => this.floats(length).byteOffset)
  }

  /** Runs a task on every slice, and gives the results in the slices' order. Rejects once the signal has aborted. */
  run<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Awaited<Output>[]> {
    return this.runSlices(task, input, this.threads)
  }

  /** Runs a task as a single slice, on whichever thread is free. */
  async runOnce<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Awaited<Output>> {
    return (await this.runSlices(task, input, 1))[0]
  }

  private async runSlices<Input, Output>(
    { name }: Task<Input, Output>,
    input: Input,
    count: number,
  ): Promise<Awaited<Output>[]> {
    const pool = (this.pool ??= this.startPool())
    const results = await Promise.all(
      Array.from({ length: count }, (_, index) => {
        const slice: Slice = { index, count }
        return pool.run({ name, input, slice, usedBytes: this.usedBytes })
      }),
    ).catch((cause: Error) => {
      throw new Error(`A worker thread failed (${cause.message}).`, { cause })
    })
    this.signal?.throwIfAborted()
    return results
  }

  async close(): Promise<void> {
    this.signal?.removeEventListener('abort', this.onAbort)
    this.onAbort()
    await this.pool?.destroy()
  }
}

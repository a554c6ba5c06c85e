import type { Kernels } from './kernel-exports.js'

/** The part of a task that one call does. */
export interface Slice {
  readonly index: number
  readonly count: number
}

export interface WorkerSetup {
  readonly memory: WebAssembly.Memory
  /** Not zero once the run is to stop. */
  readonly stop: Int32Array
}

export interface TaskContext {
  readonly slice: Slice
  readonly kernels: Kernels
  /** The whole shared memory. A pointer divided by 4 indexes it. */
  readonly heap: Float32Array
  /** A long task asks often, and gives up when told. */
  readonly stopped: () => boolean
}

/** Work that is cut into slices. A task keeps no state between calls, since any worker may get any slice. */
export interface Task<Input, Output> {
  /** By which a worker finds it in the list in worker.ts. */
  readonly name: string
  run(input: Input, context: TaskContext): Output
}

export function defineTask<Input, Output>(name: string, run: Task<Input, Output>['run']): Task<Input, Output> {
  return { name, run }
}

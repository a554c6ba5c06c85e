import { runTrials } from '../experiment/trials.js'
import { blur } from './blur-task.js'
import { collect, mixArrays, prior, step } from './image-tasks.js'
import type { Kernels } from './kernel-exports.js'
import { traceList } from './list-tasks.js'
import { resample, traceSinogram } from './sinogram-tasks.js'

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

/** All that a worker can do. Tasks keep no state between calls: any worker may get any slice. */
export const tasks = { blur, step, collect, mixArrays, prior, resample, runTrials, traceList, traceSinogram }

export type Tasks = typeof tasks

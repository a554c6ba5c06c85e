// The entry of the pool's workers. It is bundled, with the compiled kernels, into dist/worker.cjs.
import plainKernels from 'kernels.wasm'
import { workerData } from 'piscina'
import relaxedKernels from 'relaxed-kernels.wasm'
import { blurTask } from './compute/blur-task.js'
import { collectTask, mixArraysTask, pairTask, smoothAlongTask, stepTask } from './compute/image-tasks.js'
import { chooseKernels } from './compute/kernel-choice.js'
import type { Kernels } from './compute/kernel-exports.js'
import { traceListTask } from './compute/list-tasks.js'
import { packTask, unpackTask } from './compute/packed-image.js'
import { resampleTask, traceSinogramTask } from './compute/sinogram/sinogram-tasks.js'
import { storeBlockTask, turnViewsTask } from './compute/sinogram/storage-tasks.js'
import { sortEventsTask } from './compute/sort-task.js'
import type { Slice, Task, WorkerSetup } from './compute/task.js'
import { addTask, clearTask, copyTask } from './compute/voxel-task.js'
import { coarsenEventsTask } from './corrections/scatter/coarsen-events.js'
import { coarsenViewsTask } from './corrections/scatter/coarsen-sinogram.js'
import { transportTask } from './corrections/scatter/photon-transport.js'
import { readTableTask } from './corrections/scatter/scatter-background.js'
import { makeProfilesTask, sumPathsTask } from './corrections/sensitivity/prism-tasks.js'
import { runTrialsTask } from './recon/experiment/trials.js'
import { SOLVER_TASKS } from './recon/solver-tasks.js'

interface Request {
  readonly name: string
  readonly input: never
  readonly slice: Slice
  readonly usedBytes: number
}

/** All that a worker can do. */
const TASKS: readonly Task<never, unknown>[] = [
  addTask,
  blurTask,
  clearTask,
  coarsenEventsTask,
  coarsenViewsTask,
  collectTask,
  copyTask,
  makeProfilesTask,
  mixArraysTask,
  packTask,
  pairTask,
  readTableTask,
  resampleTask,
  runTrialsTask,
  smoothAlongTask,
  ...SOLVER_TASKS,
  sortEventsTask,
  stepTask,
  storeBlockTask,
  sumPathsTask,
  traceListTask,
  traceSinogramTask,
  transportTask,
  turnViewsTask,
  unpackTask,
]

const { memory, stop } = workerData as WorkerSetup
const bytes = chooseKernels(plainKernels, relaxedKernels)
const kernels = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory } }).exports as Kernels
const stopped = (): boolean => Atomics.load(stop, 0) !== 0
let heap = new Float32Array(memory.buffer)

export default function runTask({ name, input, slice, usedBytes }: Request): unknown {
  if (heap.byteLength < usedBytes) {
    // Growing by nothing makes this thread see that another has grown the memory.
    memory.grow(0)
    heap = new Float32Array(memory.buffer)
  }
  return TASKS.find((task) => task.name === name)!.run(input, { slice, kernels, heap, stopped })
}

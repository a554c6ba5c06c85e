// The entry of the pool's workers. It is bundled, with the compiled kernels, into dist/worker.cjs.
import bytes from 'kernels.wasm'
import { workerData } from 'piscina'
import type { Kernels } from './kernel-exports.js'
import { tasks, type Slice, type Tasks, type WorkerSetup } from './tasks.js'

interface Request {
  readonly name: keyof Tasks
  readonly input: never
  readonly slice: Slice
  readonly usedBytes: number
}

const { memory, stop } = workerData as WorkerSetup
const kernels = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory } }).exports as Kernels
const stopped = (): boolean => Atomics.load(stop, 0) !== 0
let heap = new Float32Array(memory.buffer)

export default function runTask({ name, input, slice, usedBytes }: Request): unknown {
  if (heap.byteLength < usedBytes) {
    // Growing by nothing makes this thread see that another has grown the memory.
    memory.grow(0)
    heap = new Float32Array(memory.buffer)
  }
  return tasks[name](input, { slice, kernels, heap, stopped })
}

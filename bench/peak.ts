// The most arithmetic that one core does in WebAssembly, whose vectors hold four floats.
import asc from 'assemblyscript/asc'
import { typicalSeconds } from './measure.js'

const CHAINS = [0, 1, 2, 3, 4, 5, 6]
const TURNS = 1e8

/** Multiplications and additions in equal numbers, all in registers and none waiting for another. */
const SOURCE = `export function spin(turns: i32, seed: f32): f32 {
  const one = f32x4.splat(seed)
  ${CHAINS.map((n) => `let product${n} = f32x4.splat(seed + ${n}), sum${n} = f32x4.splat(seed - ${n})`).join('\n')}
  for (let turn = 0; turn < turns; turn++) {
    ${CHAINS.map((n) => `product${n} = f32x4.mul(product${n}, one); sum${n} = f32x4.add(sum${n}, one)`).join('\n')}
  }
  return ${CHAINS.map((n) => `f32x4.extract_lane(product${n}, 0) + f32x4.extract_lane(sum${n}, 0)`).join(' + ')}
}`

/** Operations on single floats each second. */
export async function peakOperations(): Promise<number> {
  const { error, binary } = await asc.compileString(SOURCE, { optimizeLevel: 3, runtime: 'stub', enable: ['simd'] })
  if (error) throw error
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary!), {})
  const { spin } = exports as { spin(turns: number, seed: number): number }
  return (TURNS * 2 * 4 * CHAINS.length) / (await typicalSeconds(() => spin(TURNS, 1)))
}

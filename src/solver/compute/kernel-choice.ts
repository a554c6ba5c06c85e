// The kernels are built twice. With relaxed SIMD a multiplication and an addition are one instruction, and round once.

/** Before this version of V8 it was an experiment, whose instructions changed their meaning. */
const FIRST_SETTLED_V8 = 12

/** `SIMPLEXPET_SIMD=plain` gives the same bits on every runtime, and `relaxed` asks for it on an older one. */
export function chooseKernels(
  plain: Uint8Array,
  relaxed: Uint8Array,
  asked = process.env.SIMPLEXPET_SIMD,
  v8 = process.versions.v8,
): Uint8Array {
  const isWanted = asked === 'relaxed' || (asked !== 'plain' && parseInt(v8) >= FIRST_SETTLED_V8)
  return isWanted && WebAssembly.validate(relaxed) ? relaxed : plain
}

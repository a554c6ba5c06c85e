declare module '*kernels.wasm' {
  const bytes: Uint8Array
  export default bytes
}

/** The little of WebAssembly that we use. TypeScript declares it with the DOM alone, which the solver must not see. */
declare namespace WebAssembly {
  class Memory {
    constructor(limits: { initial: number; maximum: number; shared: true })
    readonly buffer: SharedArrayBuffer
    grow(pages: number): number
  }
  function validate(bytes: Uint8Array): boolean
  class Module {
    constructor(bytes: Uint8Array)
  }
  class Instance {
    constructor(module: Module, imports: object)
    readonly exports: unknown
  }
}

// The loaders of two libraries that were compiled to WebAssembly. Their result is described where it is used.
declare module '@cornerstonejs/codec-charls/decodewasmjs' {
  export default function load(options: object): Promise<unknown>
}
declare module '@cornerstonejs/codec-openjpeg/decodewasmjs' {
  export default function load(options: object): Promise<unknown>
}

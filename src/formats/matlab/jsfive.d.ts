// The part of jsfive, an HDF5 reader, that is used here.
declare module 'jsfive' {
  export class Group {
    readonly keys: string[]
    readonly attrs: Record<string, unknown>
    get(name: string): Group | Dataset
  }
  export class File extends Group {
    constructor(bytes: ArrayBufferLike, name?: string)
  }
  export class Dataset {
    readonly attrs: Record<string, unknown>
    readonly shape: number[]
    /** Such as "<f8". */
    readonly dtype: unknown
    readonly value: number[]
    readonly _dataobjects: { find_msg_type(type: number): Map<string, number>[] }
  }
}

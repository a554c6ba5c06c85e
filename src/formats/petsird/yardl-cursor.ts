// Reads the values of a yardl file through a window. None states its length, so one that overruns the window is read again.
import type { ByteSource } from '../io/read-file.js'

/** Damage in a file. Its message goes on from "FILE is damaged: …". */
export class Malformed extends Error {}

const WINDOW_BYTES = 2 ** 22
/** The largest header or time block. */
const MAX_WINDOW_BYTES = 2 ** 30
const OVERRUN = new Error('The window is too small.')

export class Cursor {
  private window = Buffer.alloc(0)
  private at = 0
  /** The bytes of the file that lie beyond the window. */
  private left: number

  constructor(private readonly source: ByteSource) {
    this.left = source.size
  }

  /** Where the next value begins in the file. */
  get position(): number {
    return this.source.size - this.left - this.window.length + this.at
  }

  /** Makes sure that this many bytes follow, before memory is set aside for as many values. */
  need(bytes: number): number {
    const lacking = this.at + bytes - this.window.length
    if (lacking <= 0) return bytes
    throw lacking <= this.left ? OVERRUN : new Malformed('it is cut short')
  }

  take(bytes: number): Buffer {
    return this.window.subarray(this.at, (this.at += this.need(bytes)))
  }

  /** Seven bits a byte, the lowest first. Beyond 2⁵³ it is rounded, which a date in ns can bear. */
  unsigned(): number {
    for (let value = 0, scale = 1; scale < 2 ** 70; scale *= 128) {
      if (this.at >= this.window.length) this.need(1)
      const byte = this.window[this.at++]
      value += (byte & 127) * scale
      if (byte < 128) return value
    }
    throw new Malformed('a number has no end')
  }

  /** The lowest bit is the sign. */
  signed(): number {
    const first = this.at
    const value = this.unsigned()
    return this.window[first] & 1 ? -(value + 1) / 2 : value / 2
  }

  /** Runs `read`, which must do nothing but read, with as much of the file as it needs. */
  async decode<T>(read: (cursor: Cursor) => T): Promise<T> {
    for (;;) {
      const start = this.at
      try {
        return read(this)
      } catch (error) {
        this.at = start
        if (error !== OVERRUN) throw error
      }
      const held = this.window.length - start
      if (held >= MAX_WINDOW_BYTES) throw new Malformed('one of its parts is larger than the limit of 1 GB')
      const more = Math.min(this.left, Math.max(WINDOW_BYTES, 3 * held), MAX_WINDOW_BYTES - held)
      this.window = Buffer.concat([this.window.subarray(start)], held + more)
      await this.source.fill(this.window.subarray(held))
      this.left -= more
      this.at = 0
    }
  }
}

import { outOfMemoryText } from '../formats/io/limits.js'
import type { Outcome } from '../ipc/channels.js'
import { InputError } from '../solver/input-error.js'

/** A failure whose message is already fit to show. */
export class ShownError extends Error {}

export async function outcomeOf<T>(work: () => T | Promise<T>): Promise<Outcome<T>> {
  try {
    return { ok: true, value: await work() }
  } catch (error) {
    if (error instanceof InputError || error instanceof ShownError) return { ok: false, message: error.message }
    const noMemory = outOfMemoryText(error)
    if (noMemory) return { ok: false, message: noMemory }
    console.error(error)
    return { ok: false, message: `SimplexPET failed: ${error instanceof Error ? error.message : String(error)}` }
  }
}

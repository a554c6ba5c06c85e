import { setImmediate as nextTurn } from 'node:timers/promises'

const STRETCH_MS = 50

/** The items of a long loop on the main thread. Between them it lets events in now and then, and heeds a stop. */
export async function* interruptible<Item>(
  items: Iterable<Item>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Item> {
  let pauseAtMs = -Infinity
  for (const item of items) {
    if (performance.now() >= pauseAtMs) {
      await nextTurn()
      signal?.throwIfAborted()
      pauseAtMs = performance.now() + STRETCH_MS
    }
    yield item
  }
}

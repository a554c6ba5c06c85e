import { renameSync } from 'node:fs'

/** On Windows, a virus scanner or the search index holds a new file for a moment, and renaming it fails meanwhile. */
const PAUSES_MS = [10, 20, 50, 100, 200, 400, 800, 1500]
const HELD = ['EPERM', 'EACCES', 'EBUSY']

/** It waits without yielding, so that nothing else in this process comes between two renames. */
export function renamePatiently(from: string, to: string): void {
  for (let attempt = 0; ; attempt++) {
    try {
      return renameSync(from, to)
    } catch (error) {
      const isHeld = process.platform === 'win32' && HELD.includes((error as NodeJS.ErrnoException).code ?? '')
      if (!isHeld || attempt === PAUSES_MS.length) throw error
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSES_MS[attempt])
    }
  }
}

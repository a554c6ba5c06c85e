// A process that is killed cannot tidy up, so its temporary files say whose they are, and a later one removes them.
import { createHash, randomBytes } from 'node:crypto'
import { lstat, readdir, rm } from 'node:fs/promises'
import { hostname } from 'node:os'
import { dirname, join } from 'node:path'

/** Whether another computer still writes to a shared folder can be told only by time. */
const ABANDONED_MS = 24 * 3600 * 1000

export const shortHash = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 8)

export function temporaryBeside(target: string): string {
  const owner = `${shortHash(hostname())}-${process.pid}`
  return join(dirname(target), `.simplexpet-${owner}-${randomBytes(6).toString('hex')}.tmp`)
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}

/** Removes the temporary files and folders that nothing writes to any more. It never fails. */
export async function removeLeftovers(folder: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const [isTemporary, host, pid] = /^\.simplexpet-(?:(\w{8})-(\d+)-)?[\da-f]{12}\.tmp$/.exec(name) ?? []
    if (!isTemporary) continue
    const path = join(folder, name)
    const changedMs = (await lstat(path).catch(() => null))?.mtimeMs ?? Infinity
    if ((host === shortHash(hostname()) && !isRunning(Number(pid))) || Date.now() - changedMs > ABANDONED_MS)
      await rm(path, { recursive: true, force: true }).catch(() => undefined)
  }
}

import { constants } from 'node:os'

/** Ctrl-C, and a scheduler's time limit. */
const SIGNALS = ['SIGINT', 'SIGTERM'] as const

/** Lets `work` end in its own way when the process is told to stop. The exit status is then 128 plus the signal's number. */
export async function interruptibly(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const stop = new AbortController()
  let status = 0
  const onSignal = (name: NodeJS.Signals): void => {
    status ||= 128 + constants.signals[name]
    stop.abort()
  }
  for (const name of SIGNALS) process.on(name, onSignal)
  try {
    await work(stop.signal)
  } catch (error) {
    if (!stop.signal.aborted || error !== stop.signal.reason) throw error
    process.exitCode = status
  } finally {
    for (const name of SIGNALS) process.off(name, onSignal)
  }
}

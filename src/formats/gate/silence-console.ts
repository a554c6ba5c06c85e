import { AsyncLocalStorage } from 'node:async_hooks'

const METHODS = ['log', 'warn', 'error'] as const
const isQuiet = new AsyncLocalStorage<true>()
let loud: Console['log'][] = []
let users = 0

/** Runs a library that tells the console of a file's damage. What the rest of the program logs meanwhile still shows. */
export async function withSilentConsole<T>(work: () => Promise<T>): Promise<T> {
  if (users++ === 0) {
    loud = METHODS.map((method) => {
      const say = console[method]
      console[method] = (...items) => void (isQuiet.getStore() || say.apply(console, items))
      return say
    })
  }
  try {
    return await isQuiet.run(true, work)
  } finally {
    if (--users === 0) {
      METHODS.forEach((method, index) => (console[method] = loud[index]))
      isQuiet.disable()
    }
  }
}

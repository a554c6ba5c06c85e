import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

export const cli = fileURLToPath(new URL('../../dist/cli.js', import.meta.url))

/** Runs the built command in a folder. */
export function simplexpetIn(cwd) {
  return (...args) => spawnSync(process.execPath, [cli, ...args], { cwd, encoding: 'utf8' })
}

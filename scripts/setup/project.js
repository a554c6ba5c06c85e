// The set-up scripts run before anything is installed, so they use nothing but Node.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../..', import.meta.url))
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))

/** A set-up step that failed, with a message that says what to do. */
export class SetupError extends Error {}

/** Runs a script's steps, and ends it with a message rather than a stack when one fails. */
export async function main(steps) {
  try {
    await steps()
  } catch (error) {
    if (!(error instanceof SetupError)) throw error
    console.error(error.message)
    process.exitCode = 1
  }
}

/** Runs a program to its end, in the project's folder and on this terminal unless the options say otherwise. */
export function run(command, args, options = {}) {
  const { status, signal, error, stdout, stderr } = spawnSync(command, args, {
    cwd: root,
    stdio: 'inherit',
    encoding: 'utf8',
    ...options,
  })
  if (status === 0) return stdout
  const cause = error?.message ?? signal ?? `exit status ${status}`
  throw new SetupError(`${stderr ?? ''}"${[command, ...args].join(' ')}" failed (${cause}).`)
}

export function npm(args, options) {
  // On Windows npm is a batch file, which only a shell can start.
  return run('npm', args, { shell: process.platform === 'win32', ...options })
}

function packagesIn(lockFile) {
  return Object.entries(JSON.parse(readFileSync(lockFile, 'utf8')).packages).filter(([path]) => path !== '')
}

function dependenciesAreCurrent() {
  const record = join(root, 'node_modules/.package-lock.json')
  if (!existsSync(record)) return false
  const installed = new Map(packagesIn(record))
  return packagesIn(join(root, 'package-lock.json')).every(([path, wanted]) =>
    installed.has(path) ? installed.get(path).version === wanted.version : wanted.optional || wanted.peer,
  )
}

export function installDependencies() {
  if (!dependenciesAreCurrent()) npm(['ci', '--include=dev', '--no-audit', '--no-fund'])
}

export function installAndBuild() {
  installDependencies()
  npm(['run', 'build'])
}

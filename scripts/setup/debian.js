import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { run, SetupError } from './project.js'

export const ELECTRON_PACKAGES = ['libgtk-3-0', 'libnss3', 'libasound2', 'libgbm1', 'libxss1', 'fonts-dejavu-core']
export const XVFB_PACKAGES = ['xvfb', 'xauth', 'xdotool']

/** Newer releases renamed some libraries with this ending, for their 64-bit time. */
export const spellings = (name) => [`${name}t64`, name]

function output(command, ...args) {
  return spawnSync(command, args, { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } }).stdout ?? ''
}

const isInstalled = (name) => output('dpkg-query', '--show', '--showformat=${db:Status-Status}', name) === 'installed'
const isOffered = (name) => /Candidate: \d/.test(output('apt-cache', 'policy', name))
const offeredSpelling = (name) => spellings(name).find(isOffered) ?? name

/** On Debian and its kin, installs the missing packages as root, and otherwise fails with their names. */
export function ensureDebianPackages(names) {
  if (!existsSync('/etc/debian_version')) return
  const missing = names.filter((name) => !spellings(name).some(isInstalled))
  if (missing.length === 0) return
  if (process.getuid() !== 0) {
    const command = `sudo apt-get install ${missing.map(offeredSpelling).join(' ')}`
    throw new SetupError(`Some system packages are missing. Install them with:\n  ${command}`)
  }
  console.log(`Installing system packages: ${missing.join(', ')}`)
  const options = { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } }
  run('apt-get', ['update', '-qq'], options)
  run('apt-get', ['install', '-qq', '--yes', '--no-install-recommends', ...missing.map(offeredSpelling)], options)
}

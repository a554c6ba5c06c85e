import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './project.js'

const electronPackage = join(root, 'node_modules/electron')

export function hasDisplay() {
  return process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY)
}

/** Chromium refuses to start its sandbox as root. Everyone else keeps it. */
export function electronFlags() {
  return process.getuid?.() === 0 ? ['--no-sandbox'] : []
}

function installedBinary() {
  const pathFile = join(electronPackage, 'path.txt')
  if (!existsSync(pathFile)) return null
  const binary = join(electronPackage, 'dist', readFileSync(pathFile, 'utf8'))
  return existsSync(binary) ? binary : null
}

/** The official Electron binary, downloaded on first use, or null where it cannot be had. */
export function officialElectron() {
  if (installedBinary()) return installedBinary()
  console.log('Downloading Electron…')
  const { stderr, error } = spawnSync(process.execPath, [join(electronPackage, 'install.js')], {
    stdio: ['ignore', 'inherit', 'pipe'],
    encoding: 'utf8',
    timeout: 600_000,
  })
  if (installedBinary()) return installedBinary()
  const cause = error?.message ?? stderr.match(/^\w*Error.*$/m)?.[0] ?? 'no cause was given'
  console.log(`Electron's binary could not be downloaded (${cause}).`)
  return null
}

import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { test as base, expect } from '@playwright/test'
import { writeSmallScan } from '../e2e/small-scans.js'

export const test = base.extend<{ folder: string }>({
  /** Empty, and outside the checkout. */
  // eslint-disable-next-line no-empty-pattern
  folder: async ({}, use) => {
    const folder = mkdtempSync(join(tmpdir(), 'simplexpet installed-'))
    await use(folder)
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
  },
})

/** Reconstructs a sinogram, which takes the worker pool and its kernels. */
export async function expectCommandWorks(command: string, folder: string) {
  await writeSmallScan(folder)
  const args = [
    'reconstruct',
    'prompts.hs',
    '--passes',
    '4',
    '--threads',
    '2',
    '-o',
    'image.nii',
    '--report',
    'run.json',
  ]
  execFileSync(command, args, { cwd: folder, env: { PATH: process.env.PATH, HOME: folder }, stdio: 'pipe' })
  const { grid, history } = JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8'))
  expect(history.at(-1).objective).toBeLessThan(history[0].objective)
  expect(readFileSync(join(folder, 'image.nii'))).toHaveLength(352 + 4 * grid.size[0] * grid.size[1] * grid.size[2])
}

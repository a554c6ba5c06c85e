import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { chooseKernels } from '../../../src/solver/compute/kernel-choice.js'
import { relativeError } from '../../support/arrays.js'
import { readFloats, scratchFolder } from '../../support/scan-files.js'
import { smallScan } from '../../support/small-scan.js'

const at = scratchFolder()

test('relaxed SIMD is taken only where it is settled or asked for, and where it loads', () => {
  const [plain, sound, unsound] = [new Uint8Array(), Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0), Uint8Array.of(1)]
  expect(chooseKernels(plain, sound, '', '12.4.1')).toBe(sound)
  expect(chooseKernels(plain, sound, '', '11.4.1')).toBe(plain)
  expect(chooseKernels(plain, sound, 'relaxed', '11.4.1')).toBe(sound)
  expect(chooseKernels(plain, sound, 'plain', '12.4.1')).toBe(plain)
  expect(chooseKernels(plain, unsound, 'relaxed', '12.4.1')).toBe(plain)
})

test('the relaxed kernels repeat bit for bit, and give the plain ones’ image to rounding', async () => {
  await writeInterfileSinogram(at('y.hs'), smallScan(2e4, { count: 5, widthMm: 90, fwhmMm: 90 }).measurement.counts)
  const flags = parseInt(process.versions.v8) < 12 ? ['--experimental-wasm-relaxed-simd'] : []
  const [plain, relaxed, again] = ['plain', 'relaxed', 'relaxed'].map((choice) => {
    const run = ['dist/cli.js', 'reconstruct', at('y.hs'), '--passes', '4', '--threads', '2', '-o', at('x.hv')]
    execFileSync(process.execPath, [...flags, ...run], {
      env: { ...process.env, SIMPLEXPET_SIMD: choice },
      stdio: 'pipe',
    })
    return readFloats(at('x.v'))
  })
  expect(again).toEqual(relaxed)
  expect(relativeError(relaxed, plain)).toBeGreaterThan(0)
  expect(relativeError(relaxed, plain)).toBeLessThan(1e-4)
})

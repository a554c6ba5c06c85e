// Small scans and images on disk, for tests of the readers and of what stands on them.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll } from 'vitest'
import { openAs } from '../../src/formats/registry.js'
import { segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'
import { createSinogram } from '../../src/solver/geometry/sinogram.js'

/** A function that gives paths in a folder that lasts as long as the test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'simplexpet-'))
  afterAll(() => rmSync(folder, { recursive: true, force: true }))
  return (...names) => join(folder, ...names)
}

export const smallLayout = {
  scanner: {
    name: 'Bench',
    rings: 4,
    detectorsPerRing: 48,
    radiusMm: 120,
    ringPitchMm: 8,
    viewOffsetRad: 0,
    defaultBinMm: 8,
  },
  views: 24,
  bins: 21,
  arcBinMm: null,
  segments: segmentsForSpan(4, 3, 3),
  tof: null,
}

export const smallTofLayout = { ...smallLayout, tof: { count: 3, widthMm: 60, fwhmMm: 70 } }

/** `value` gets the index in a view's array, and the view. */
export function sinogramOf(layout, value) {
  const sinogram = createSinogram(layout)
  sinogram.views.forEach((values, view) => values.forEach((_, index) => (values[index] = value(index, view))))
  return sinogram
}

/** Off centre, with unlike sides, and with each voxel's index as its value. */
export const rampVolume = {
  grid: { size: [4, 3, 2], voxelMm: [4.17252, 2, 2.03125], originMm: [-10.5, 3, 7.25] },
  values: Float32Array.from({ length: 24 }, (_, index) => index),
}

export const openSinogram = (path) => openAs('sinogram', 'the file', path, { inputs: [] })

export const readImage = async (path, position = 'HFS') =>
  (await openAs('image', 'the file', path, { inputs: [] })).read(position)

export function editText(path, edit) {
  writeFileSync(path, edit(readFileSync(path, 'utf8')))
}

export function readFloats(path) {
  return new Float32Array(new Uint8Array(readFileSync(path)).buffer)
}

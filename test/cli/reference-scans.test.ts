import { readFileSync } from 'node:fs'
import { beforeAll, describe, expect, test } from 'vitest'
import { simplexpetIn } from '../support/command-line.js'
import { hasNibabel, python } from '../support/nibabel.js'
import { hasReferenceData, referencePath } from '../support/reference-data.js'
import { readFloats, readImage, scratchFolder } from '../support/scan-files.js'

const at = scratchFolder()
const body = (name) => referencePath('stir-body', name)

function run(...args) {
  const { status, stderr } = simplexpetIn(at())(...args)
  expect(status, stderr).toBe(0)
  return stderr
}

function reconstructBody(...args) {
  const files = {
    efficiency: 'efficiency.hs',
    background: 'background.hs',
    attenuation: 'mumap.hv',
    'grid-like': 'truth.hv',
  }
  run(
    'reconstruct',
    body('prompts.hs'),
    ...Object.entries(files).flatMap(([role, name]) => [`--${role}`, body(name)]),
    ...args,
  )
}

const sum = (values) => values.reduce((total, value) => total + value, 0)

function relativeDistance(values, reference) {
  return Math.sqrt(
    sum(reference.map((value, i) => (values[i] - value) ** 2)) / sum(reference.map((value) => value ** 2)),
  )
}

function smoothed({ grid, values }, fwhmMm) {
  let stride = 1
  for (const [axis, length] of grid.size.entries()) {
    const sigma = fwhmMm / 2.355 / grid.voxelMm[axis]
    const taps = [-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5].map((shift) => [shift, Math.exp(-0.5 * (shift / sigma) ** 2)])
    values = values.map((_, index, source) => {
      const place = Math.floor(index / stride) % length
      const inside = taps.filter(([shift]) => place + shift >= 0 && place + shift < length)
      return (
        sum(inside.map(([shift, weight]) => weight * source[index + shift * stride])) / sum(inside.map((tap) => tap[1]))
      )
    })
    stride *= length
  }
  return values
}

describe.skipIf(!hasReferenceData)('stir-body', () => {
  let truth
  beforeAll(() => {
    truth = readFloats(body('truth.v'))
    reconstructBody('-o', 'uigm.hv', '-o', 'uigm.nii.gz')
  })

  test("project is within 2% of STIR's line integrals, value by value in the files", () => {
    run('project', body('truth.hv'), '--like', body('prompts.hs'), '-o', 'lines.hs')
    expect(relativeDistance(readFloats(at('lines.s')), readFloats(body('line-integrals.s')))).toBeLessThan(0.02)
  })

  test("30 MLEM iterations are within 3% of STIR's image inside the body, after 8 mm of smoothing", async () => {
    reconstructBody('--algorithm', 'mlem', '--iterations', '30', '-o', 'mlem.hv')
    const inBody = async (path) => smoothed(await readImage(path), 8).filter((_, index) => truth[index] > 0)
    expect(relativeDistance(await inBody(at('mlem.hv')), await inBody(body('stir-mlem-30.hv')))).toBeLessThan(0.03)
  })

  test("the default run is nearer the truth than STIR's image, at the right level", () => {
    const image = readFloats(at('uigm.v'))
    expect(relativeDistance(image, truth)).toBeLessThan(relativeDistance(readFloats(body('stir-mlem-30.v')), truth))
    const tissue = image.filter((_, index) => Math.abs(truth[index] - 1) < 1e-3)
    expect(Math.abs(sum(tissue) / tissue.length - 1)).toBeLessThan(0.03)
  })

  test.skipIf(!hasNibabel)('nibabel finds the largest hot sphere at RAS (−62, 28, −12)', () => {
    // The hot voxel with the most hot voxels within 20 mm lies in the largest sphere.
    const script = `
image = nib.load(args[0])
hot = nib.affines.apply_affine(image.affine, np.argwhere(image.get_fdata() > 2.5))
near = lambda point, mm: hot[np.linalg.norm(hot - point, axis=1) < mm]
result = near(max(hot, key=lambda point: len(near(point, 20))), 28).mean(axis=0).tolist()`
    const [r, a, s] = python(script, at('uigm.nii.gz'))
    expect(Math.hypot(r + 62, a - 28, s + 12)).toBeLessThan(1.5)
  })
})

test.skipIf(!hasReferenceData)("stir-smalllong's negative bins lead to another noise model, with a notice", () => {
  const counts = referencePath('stir-smalllong', 'smalllong.hs')
  expect(run('reconstruct', counts, '-o', 'long.hv', '--report', 'long.json')).toMatch(/warning: .*negative/)
  expect(JSON.parse(readFileSync(at('long.json'), 'utf8')).settings.noise).toMatch(/gaussian|shifted-poisson/)
  const image = readFloats(at('long.v'))
  expect(image.every((value) => value >= 0 && value < Infinity)).toBe(true)
  expect(sum(image)).toBeGreaterThan(0)
})

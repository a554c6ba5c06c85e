import { describe, expect, test } from 'vitest'
import { gaussianFilter } from '../../src/solver/geometry/gaussian-filter.js'
import { dot, relativeError } from '../support/arrays.js'
import { simplexpetIn } from '../support/command-line.js'
import { hasReferenceData, referencePath } from '../support/reference-data.js'
import { readImage, scratchFolder } from '../support/scan-files.js'

const at = scratchFolder()

function run(...args) {
  const { status, stdout, stderr } = simplexpetIn(at())(...args)
  expect(status, stderr).toBe(0)
  return stdout
}

describe.skipIf(!hasReferenceData)('mmr-listmode', () => {
  const list = referencePath('mmr-listmode', 'PET_ACQ_small.l.hdr.STIR')

  test('has its stated counts and its true duration', () => {
    expect(JSON.parse(run('info', list, '--json'))).toMatchObject({
      kind: 'list',
      prompts: 218881,
      delayeds: 35320,
      durationSeconds: 0.612,
    })
  })

  test("correlates at least 0.95 with STIR's OSEM", async () => {
    const reference = referencePath('mmr-listmode', 'stir-osem-smoothed.hv')
    const settings = '--algorithm osem --subsets 3 --passes 4 --randoms none --post-filter 12'.split(' ')
    run('reconstruct', list, ...settings, '--grid-like', reference, '-o', 'mmr.hv')
    const [own, stirs] = (await Promise.all([at('mmr.hv'), reference].map((path) => readImage(path)))).map(
      ({ values }) => {
        const isInside = (place, size, margin) => place >= margin && place < size - margin
        const inner = values.filter(
          (_, j) =>
            isInside(j % 81, 81, 10) &&
            isInside(Math.floor(j / 81) % 81, 81, 10) &&
            isInside(Math.floor(j / 81 ** 2), 127, 12),
        )
        const mean = inner.reduce((sum, value) => sum + value) / inner.length
        return inner.map((value) => value - mean)
      },
    )
    expect(dot(own, stirs) / Math.sqrt(dot(own, own) * dot(stirs, stirs))).toBeGreaterThanOrEqual(0.95)
  })
})

test.skipIf(!hasReferenceData)(
  "on stir-tof, 30 MLEM iterations are within 6% of STIR's image inside the body, after 8 mm of smoothing",
  async () => {
    const file = (name) => referencePath('stir-tof', name)
    const files = {
      efficiency: 'efficiency.hs',
      background: 'background.hs',
      attenuation: 'mumap.hv',
      'grid-like': 'truth.hv',
    }
    const flags = Object.entries(files).flatMap(([role, name]) => [`--${role}`, file(name)])
    run('reconstruct', file('prompts.hs'), ...flags, '--algorithm', 'mlem', '--iterations', '30', '-o', 'tof.hv')
    const truth = await readImage(file('truth.hv'))
    const inBody = async (path) => gaussianFilter(await readImage(path), 8).values.filter((_, j) => truth.values[j] > 0)
    expect(relativeError(await inBody(at('tof.hv')), await inBody(file('stir-mlem-30.hv')))).toBeLessThan(0.06)
  },
)

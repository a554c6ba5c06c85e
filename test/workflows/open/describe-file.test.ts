import { readdirSync, rmSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { describeFile } from '../../../src/workflows/open/describe-file.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { editText, scratchFolder, sinogramOf, smallLayout } from '../../support/scan-files.js'

const at = scratchFolder()

test('a sinogram is described with its data, and without', async () => {
  await writeInterfileSinogram(
    at('scan.hs'),
    sinogramOf(smallLayout, () => 2),
  )
  editText(at('scan.hs'), (text) => text.replace('!END', 'image duration (sec)[1] := 60\nbed colour := blue\n!END'))
  const whole = await describeFile(at('scan.hs'))
  expect(whole).toMatchObject({ kind: 'sinogram', prompts: 13104, delayeds: null, durationSeconds: 60, warnings: [] })
  expect(whole.ignored).toContain('bed colour')
  expect(whole.ignored).not.toContain('number of rings')
  rmSync(at('scan.s'))
  expect(await describeFile(at('scan.hs'))).toMatchObject({
    prompts: null,
    warnings: [expect.stringMatching(/missing/)],
  })
})

test.each([
  ['', /is empty/],
  ['Dear colleague,', /in no format that can be read/],
  ['yardl\x01', /PETSIRD/],
  ['MATRIX72v', /ECAT 7/],
])('a file that starts %j is refused by name', async (content, cause) => {
  writeFileSync(at('other.dat'), content)
  await expect(describeFile(at('other.dat'))).rejects.toThrow(cause)
})

test.skipIf(!hasReferenceData)('each header from the field is described, or refused with its cause', async () => {
  const outcomes = {
    'mMR__list.l.hdr': /^list$/,
    'mMR__norm.n.hdr': /^components$/,
    'samples__mMR_listmode.l.hdr': /^list$/,
    'samples__mMR_sinogram.s.hdr': /a compressed sinogram.*intfcompr/,
    'SAFIR_genericScanner__muppet.hs': /"name of crystal map" as .* which is missing/,
  }
  const paths = readdirSync(referencePath('headers')).flatMap((source) =>
    readdirSync(referencePath('headers', source)).map((name) => [name, referencePath('headers', source, name)]),
  )
  expect(paths.length).toBeGreaterThan(40)
  for (const [name, path] of paths) {
    const outcome = await describeFile(path).then(({ kind }) => kind, String)
    expect.soft(outcome, name).toMatch(outcomes[name] ?? (name.endsWith('.hv') ? /^image$/ : /^sinogram$/))
  }
})

import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createSinogram } from '../../../src/solver/geometry/sinogram.js'
import { describeFile } from '../../../src/workflows/open/describe-file.js'
import { scratchFolder } from '../../support/scan-files.js'
import { mctLayout, writeSiemensSinogram } from '../../support/siemens-files.js'

const at = scratchFolder()

function mainHeader(...names) {
  const sets = names.map((name, index) => `data set [${index + 1}]:={0,${name},UNKNOWN}`)
  writeFileSync(
    at('scan.mhdr'),
    ['!INTERFILE:=', '%SMS-MI header name space:=sinogram main header', '%SMS-MI version number:=3.4', ...sets].join(
      '\r\n',
    ),
  )
  return at('scan.mhdr')
}

test('a main header opens its one data set, and names the cause if there are two or none', async () => {
  const prompts = createSinogram(mctLayout({ views: 21 }))
  prompts.views[2][5] = 7
  writeSiemensSinogram(at('scan.s'), prompts)
  expect(await describeFile(mainHeader('scan.s.hdr'))).toMatchObject({ kind: 'sinogram', prompts: 7 })
  await expect(describeFile(mainHeader('scan.s.hdr', 'next.s.hdr'))).rejects.toThrow(/several beds or frames/)
  await expect(describeFile(mainHeader('lost.s.hdr'))).rejects.toThrow(/lost\.s\.hdr\) is missing/)
})

import { mkdirSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { filesMeant } from '../../../src/main/job/files-meant.js'
import { scratchFolder } from '../../support/scan-files.js'

const scratch = scratchFolder()

test('the DICOM slices of a folder count as one file', async () => {
  mkdirSync(scratch('ct'))
  const slices = ['1', '2', '3'].map((name) => scratch('ct', name))
  for (const path of slices) writeFileSync(path, `${'\0'.repeat(128)}DICM`)
  expect(await filesMeant([scratch('ct')])).toEqual([scratch('ct')])
  expect(await filesMeant(slices)).toEqual([slices[0]])
})

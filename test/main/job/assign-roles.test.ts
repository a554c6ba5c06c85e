import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { dataPathFor } from '../../../src/formats/interfile/interfile-data.js'
import { assignRoles } from '../../../src/main/job/assign-roles.js'
import { simulate } from '../../../src/workflows/export/simulate.js'

const folder = mkdtempSync(join(tmpdir(), 'simplexpet-'))
const current = { counts: 'old.hs', background: 'old-randoms.hs' }

beforeAll(async () => {
  await simulate(folder)
  for (const name of ['run1.hs', 'run2.hs', 'normfactors.hs'])
    copyFileSync(join(folder, 'prompts.hs'), join(folder, name))
  writeFileSync(join(folder, 'notes.txt'), 'Scanned on Monday')
})
afterAll(() => rmSync(folder, { recursive: true }))

async function assign(names, role = null, open = null) {
  const { files, notes } = await assignRoles({ paths: names.map((name) => join(folder, name)), role, current: open })
  return { ...Object.fromEntries(Object.entries(files).map(([key, path]) => [key, basename(path)])), notes }
}

test('a header picked with its data is one file', async () => {
  expect(await assign(['mumap.hv', dataPathFor('mumap.hv')], null, current)).toEqual({
    ...current,
    attenuation: 'mumap.hv',
    notes: [],
  })
})

test('new counts drop the old corrections', async () => {
  expect(await assign(['run1.hs'], null, current)).toEqual({ counts: 'run1.hs', notes: [] })
})

test('the role asked for outweighs the name', async () => {
  expect(await assign(['background.hs'], 'counts', current)).toEqual({ counts: 'background.hs', notes: [] })
})

test('of several files, the one with no telling name is the counts, and the rest are named', async () => {
  expect(await assign(['efficiency.hs', 'normfactors.hs', 'notes.txt', 'run1.hs', 'truth.hv'], 'counts')).toEqual({
    counts: 'run1.hs',
    efficiency: 'efficiency.hs',
    notes: ['Not used: normfactors.hs, notes.txt.'],
  })
})

test('a folder of raw data gives its delayeds and its calibration their roles', async () => {
  expect(await assign(['raw'])).toEqual({
    counts: 'prompts.hs',
    delayeds: 'delayeds.hs',
    attenuation: 'mumap.hv',
    norm: 'calibration.json',
    notes: [],
  })
})

test('it does not guess between two scans', async () => {
  await expect(assign(['run1.hs', 'run2.hs'])).rejects.toThrow(/run1.hs, run2.hs/)
  await expect(assign(['run1.hs', 'run2.hs', 'mumap.hv'], null, current)).rejects.toThrow(/run1.hs, run2.hs/)
})

test('a table is the system matrix of a vector with as many rows, in either order', async () => {
  writeFileSync(join(folder, 'a.csv'), '1,2\n3,4\n5,6\n')
  writeFileSync(join(folder, 'b.csv'), '7\n8\n9\n')
  expect(await assign(['a.csv', 'b.csv'])).toEqual({ counts: 'b.csv', geometry: 'a.csv', notes: [] })
  expect(await assign(['b.csv', 'a.csv'])).toEqual({ counts: 'b.csv', geometry: 'a.csv', notes: [] })
})

test('a scanner’s file joins the open scan as its geometry', async () => {
  writeFileSync(join(folder, 'x.json'), '{"rings": 2, "crystalsPerRing": 8, "radiusMm": 50, "ringPitchMm": 4}')
  expect(await assign(['x.json'], null, current)).toEqual({ ...current, geometry: 'x.json', notes: [] })
})

import { expect, test } from 'vitest'
import { defaultTexts, FIELDS, grouped, readField } from '../../../src/renderer/settings/fields.js'
import { parseSettings, settingsSchema } from '../../../src/workflows/settings.js'

const read = (key, ...texts) =>
  readField(
    FIELDS.find((field) => field.key === key),
    texts,
  )

test('every setting has a field, and the untouched form gives the defaults', () => {
  expect(FIELDS.map(({ key }) => key)).toEqual(Object.keys(settingsSchema.shape))
  const values = Object.fromEntries(FIELDS.map((field) => [field.key, readField(field, defaultTexts(field)).value]))
  expect(values).toEqual(parseSettings({}))
})

test('numbers are read as people type them', () => {
  expect(read('beta', ' 1e-3 ')).toEqual({ value: 0.001 })
  expect(read('voxel', '2,5', '2.5', '3')).toEqual({ value: [2.5, 2.5, 3] })
})

test.each([
  ['iterations', ['1,000'], 'It must be a number.'],
  ['iterations', ['2.5'], 'It must be a whole number.'],
  ['gap', ['0'], 'It must be above 0.'],
  ['size', ['64', '', '10'], 'Fill in every box, or none.'],
])('%s refuses %j', (key, texts, fault) => {
  expect(read(key, ...texts)).toEqual({ fault })
})

test('each setting stands under one heading, and no heading stands empty', () => {
  const keys = FIELDS.map(({ key }) => key)
  expect(
    grouped(keys)
      .flatMap(([, members]) => members)
      .sort(),
  ).toEqual(keys.toSorted())
  expect(grouped(['seed', 'voxel'])).toEqual([
    ['Image', ['voxel']],
    ['Solver', ['seed']],
  ])
})

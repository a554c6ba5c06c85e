import { expect, test } from 'vitest'
import { caveatOf, correctionRows } from '../../../src/renderer/scan/corrections.js'
import { warningParts, withoutFlags } from '../../../src/renderer/scan/warning-parts.js'

const statesOf = (states) => Object.entries(states).map(([name, state]) => ({ name, state, detail: 'why (--flag)' }))

test('a correction is switched by its file or by its setting, and has no switch where neither would do', () => {
  const states = statesOf({
    attenuation: 'missing',
    normalisation: 'applied',
    randoms: 'missing',
    scatter: 'estimated',
    decay: 'missing',
  })
  const rows = correctionRows(states, { files: { counts: 'a.cdh' }, switchedOff: { attenuation: 'mu.hv' } }, {})
  expect(rows.map(({ word, flip }) => [word, flip])).toEqual([
    ['Off', { roles: ['attenuation'], settings: {} }],
    ['Supplied', null],
    ['Missing', null],
    ['Estimated', { roles: [], settings: { scatter: 'none' } }],
  ])
  expect(rows[2].detail).toBe('Why.')
  expect(caveatOf(states, 'Bq/mL')).toBe('Uncorrected for attenuation and randoms.')
  expect(caveatOf(statesOf({ scatter: 'estimated' }), 'Bq/mL')).toBe('')
})

test('a warning’s flags become its settings and files, and other words stay', () => {
  const parts = warningParts('a--norm.hs: give --energy-window, --norm or --slurm.')
  expect(parts.map(({ text }) => text).join('')).toBe('a--norm.hs: give Energy window, Normalisation or --slurm.')
  expect(parts.flatMap(({ setting, role }) => setting ?? role ?? [])).toEqual(['energyWindow', 'norm'])
})

test('a failure names settings by their labels, and leaves a path as it is', () => {
  expect(withoutFlags('/scans/--size/a.hs needs a smaller --size.')).toBe(
    '/scans/--size/a.hs needs a smaller “Image size”.',
  )
})

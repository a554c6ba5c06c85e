import { expect, test } from 'vitest'
import { findIsotope } from '../../../src/solver/corrections/isotopes.js'

test.each([
  ['F-18', ['F18', 'f-18', '18F', '18-F', '^18^Fluorine', 'Fluorine-18', '[18F]FDG', '¹⁸F', 'F-18 FDG', ' F_18 ']],
  ['Mn-52', ['52Mn', 'Mn52', '^52^Manganese']],
  ['Mn-52m', ['52mMn', 'Mn-52m', '^52m^Manganese']],
  ['Tc-94m', ['94mTc', 'Tc94m']],
  ['Ge-68', ['68Ge', 'Germanium 68']],
])('%s is found however it is spelled', (name, spellings) => {
  expect(spellings.map((spelling) => findIsotope(spelling)?.name)).toEqual(spellings.map(() => name))
})

test('what gives no positrons, or is no isotope, is not found', () => {
  for (const name of ['Tc-99m', 'Tc-94', 'F-180', 'unknown', '18', 'constructor', '', undefined])
    expect(findIsotope(name), name).toBeUndefined()
})

// STIR's table, src/config/radionuclide_info.json, was compiled apart from ours.
test.each([
  ['^18^Fluorine', 6584.04, 0.9686],
  ['^11^Carbon', 1221.66, 0.9975],
  ['^13^Nitrogen', 598.02, 0.99818],
  ['^15^Oxygen', 122.46, 0.99885],
  ['^64^Copper', 45721.144, 0.1752],
  ['^90^Yttrium', 230549.76, 0.0000319],
  ['Br76', 58320, 0.57],
  ['Cu62', 584.4, 0.98],
  ['O14', 70.6, 1],
  ['K38', 458.2, 0.995],
  ['GATE_F-18', 6586.2, 1],
  ['GATE_F18', 6586.2, 1],
])("%s agrees with STIR's or CASToR's table within 0.8%", (name, halfLifeSeconds, branchingRatio) => {
  expect(Math.abs(findIsotope(name).halfLifeSeconds / halfLifeSeconds - 1)).toBeLessThan(0.008)
  expect(Math.abs(findIsotope(name).branchingRatio / branchingRatio - 1)).toBeLessThan(0.008)
})

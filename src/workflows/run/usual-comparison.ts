import type { SettingsInput } from '../settings.js'

export interface NamedSettings {
  readonly name: string
  readonly settings: SettingsInput
}

/** The settings that MLEM and OSEM have no use for. */
export const UIGM_ONLY: readonly (keyof SettingsInput)[] = [
  'variant',
  'policy',
  'p',
  'prior',
  'beta',
  'smoothing',
  'rdpGamma',
  'rdpEpsilon',
  'kappa',
  'epsilon',
  'initialL',
  'oracleError',
  'inject',
  'unitSimplex',
]

function without(settings: SettingsInput, keys: readonly string[]): SettingsInput {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => !keys.includes(key)))
}

const PASSES = 10
/** The FWHM of OSEM's filter, in voxels. */
const FILTER_VOXELS = 2

/**
 * What users would run, at equal passes: UIGM's four policies on the one penalised objective that `given` states, and
 * OSEM, which takes no prior and is filtered in its place. `voxelMm` is the size of a voxel across the scanner's axis.
 */
export function usualComparison(given: SettingsInput, voxelMm: number): NamedSettings[] {
  // An iteration is not the same work for each method, so passes are the one goal.
  const shared = { ...without(given, ['iterations', 'gap', 'tolerance', 'stop']), passes: given.passes ?? PASSES }
  const plain = without(shared, UIGM_ONLY)
  const postFilter = Number((FILTER_VOXELS * voxelMm).toPrecision(2))
  return [
    ...[1, 1.5, 2].map((p): NamedSettings => ({
      name: `p = ${p}`,
      settings: { ...shared, algorithm: 'uigm', policy: 'power', p },
    })),
    { name: 'Switching', settings: { ...shared, algorithm: 'uigm', policy: 'switching', p: 2 } },
    {
      name: postFilter > 0 ? `OSEM, ${postFilter} mm filter` : 'OSEM',
      settings: { ...plain, algorithm: 'osem', postFilter },
    },
  ]
}

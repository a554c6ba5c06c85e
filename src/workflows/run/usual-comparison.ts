import type { SettingsInput } from '../settings.js'

export interface NamedSettings {
  readonly name: string
  readonly settings: SettingsInput
}

export interface ComparedRun extends NamedSettings {
  /** Whether it is run with no post-filter, and then given the one that suits it best. */
  readonly tunesFilter?: boolean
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

/**
 * What users would run, at equal passes: UIGM's four policies on the one penalised objective that `given` states, and
 * OSEM, which takes no prior and gets a filter in its place if `isSpatial`. A matrix's unknowns need not be neighbours in space.
 */
export function usualComparison(given: SettingsInput, isSpatial: boolean): ComparedRun[] {
  // An iteration is not the same work for each method, so passes are the one goal.
  const shared = { ...without(given, ['iterations', 'gap', 'tolerance', 'stop']), passes: given.passes ?? PASSES }
  const plain = without(shared, UIGM_ONLY)
  return [
    ...[1, 1.5, 2].map((p): NamedSettings => ({
      name: `p = ${p}`,
      settings: { ...shared, algorithm: 'uigm', policy: 'power', p },
    })),
    { name: 'Switching', settings: { ...shared, algorithm: 'uigm', policy: 'switching', p: 2 } },
    { name: 'OSEM', settings: { ...plain, algorithm: 'osem', postFilter: 0 }, tunesFilter: isSpatial },
  ]
}

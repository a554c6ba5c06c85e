import type { SettingsInput } from '../settings.js'

export interface NamedSettings {
  readonly name: string
  readonly settings: SettingsInput
}

/** The baselines take no prior, so no run does: only then do all minimise one objective. */
const EQUAL_TERMS = { prior: 'none', passes: 30 } as const

/** The paper's four policies and the two baselines, each with the same number of passes through the data. */
export const COMPARISON: readonly NamedSettings[] = [
  ...[1, 1.5, 2].map((p): NamedSettings => ({
    name: `p = ${p}`,
    settings: { ...EQUAL_TERMS, algorithm: 'uigm', policy: 'power', p },
  })),
  { name: 'Switching', settings: { ...EQUAL_TERMS, algorithm: 'uigm', policy: 'switching' } },
  { name: 'MLEM', settings: { ...EQUAL_TERMS, algorithm: 'mlem' } },
  { name: 'OSEM', settings: { ...EQUAL_TERMS, algorithm: 'osem' } },
]

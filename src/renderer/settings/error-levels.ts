import type { OpenedScan } from '../../ipc/channels.js'
import type { SettingsInput } from '../../workflows/settings.js'

/** The paper's three levels of oracle error, as multiples of the accuracy ε. */
export const ERROR_LEVELS = [
  { name: 'None', perEpsilon: 0, help: 'The objective and its gradient are exact, but for rounding.' },
  { name: 'Small, 0.001ε', perEpsilon: 0.001, help: 'Too small to build up: p = 2 and switching are the fastest.' },
  { name: 'Medium, ε', perEpsilon: 1, help: 'As large as the accuracy sought: switching falls back to p = 1.' },
  { name: 'Large, 1000ε', perEpsilon: 1000, help: 'Fast steps pile it up: in a long run p = 1.5 overtakes p = 2.' },
] as const

export type ErrorLevel = (typeof ERROR_LEVELS)[number]

const PAPER_EPSILON = 1e-4

/** The paper's ε is for an image that sums to 1. A scan's objective is larger by about its number of counts. */
export function presetEpsilon({ counts }: Pick<OpenedScan, 'counts'>, { unitSimplex }: SettingsInput): number {
  return unitSimplex ? PAPER_EPSILON : Number((PAPER_EPSILON * Math.max(1, counts)).toPrecision(1))
}

export function levelOf({ oracleError = 0, epsilon = NaN }: SettingsInput): ErrorLevel | undefined {
  if (oracleError === 0) return ERROR_LEVELS[0]
  return ERROR_LEVELS.find(({ perEpsilon }) => Math.abs(oracleError / epsilon - perEpsilon) < 1e-6 * perEpsilon)
}

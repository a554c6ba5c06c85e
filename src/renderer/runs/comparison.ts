import { COMPARISON, type NamedSettings } from '../../workflows/run/usual-comparison.js'
import type { SettingsInput } from '../../workflows/settings.js'

/** The six methods, on the form's grid and noise model, and with its goal if it has one. */
export function comparisonUnder(form: SettingsInput): NamedSettings[] {
  const { iterations, passes, gap } = form
  const goal = (iterations ?? passes ?? gap) === undefined ? {} : { iterations, passes, gap }
  return COMPARISON.map(({ name, settings }) => ({
    name,
    settings: { ...form, beta: undefined, ...settings, ...goal },
  }))
}

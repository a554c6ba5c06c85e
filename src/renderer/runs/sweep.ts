import type { NamedSettings } from '../../workflows/run/usual-comparison.js'
import type { SettingsInput } from '../../workflows/settings.js'

/** The smoothest comes first, as it converges soonest. */
const SWEEP_FACTORS = [4, 2, 1, 0.5, 0.25]

/** Five strengths of the prior, about the one in the form. */
export function sweepAbout(form: SettingsInput): NamedSettings[] {
  return SWEEP_FACTORS.map((factor) => {
    const scaled = (value: number): number => Number((factor * value).toPrecision(3))
    if (form.beta) return { name: `β = ${scaled(form.beta)}`, settings: { ...form, beta: scaled(form.beta) } }
    const smoothing = scaled(form.smoothing || 1)
    return { name: `Smoothing ${smoothing}`, settings: { ...form, beta: undefined, smoothing } }
  })
}

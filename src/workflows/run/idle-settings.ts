// No setting is dropped in silence: each that the chosen solver cannot use gets a warning.
import type { GuideImages } from '../open/scan.js'
import { flagOf, type Settings } from '../settings.js'

type Given = Partial<Record<keyof Settings | keyof GuideImages, unknown>>

function noEffect(given: Given, reason: string): string[] {
  const flags = Object.entries(given).flatMap(([key, value]) =>
    value === undefined || value === false ? [] : flagOf(key),
  )
  if (flags.length === 0) return []
  return [
    `${new Intl.ListFormat('en-GB').format(flags)} ${flags.length > 1 ? 'have' : 'has'} no effect, since ${reason}.`,
  ]
}

/** `asked` are the user's settings, and `chosen` are the run's. */
export function idleSettingWarnings(asked: Settings, chosen: Settings, guides: GuideImages): string[] {
  const { variant, epsilon, initialL, tolerance, smoothing, rdpGamma, rdpEpsilon } = asked
  const { start, anatomy, kappaImage } = guides
  // These have defaults, so only another value shows that they were given.
  const [p, oracleError, kappa] = [asked.p !== 2, asked.oracleError > 0, asked.kappa !== 'none' && asked.kappa]
  const ofPrior = { smoothing: smoothing !== 0 && smoothing, rdpGamma, rdpEpsilon, kappa, kappaImage, anatomy }
  if (asked.algorithm !== 'uigm') {
    const policy = asked.policy === 'switching'
    return [
      ...noEffect(
        { variant, policy, p, epsilon, initialL, oracleError, ...ofPrior },
        `${asked.algorithm.toUpperCase()} is the plain algorithm`,
      ),
      ...(chosen.stop === 'settled' ? [] : noEffect({ tolerance }, 'OSEM does not converge')),
    ]
  }
  const when = (holds: boolean | undefined, given: Given, reason: string): string[] =>
    holds ? noEffect(given, reason) : []
  const hasPrior = chosen.prior !== 'none'
  return [
    ...when(!hasPrior, { ...ofPrior, beta: !asked.unitSimplex && (asked.beta ?? 0) > 0 }, 'the run has no prior'),
    ...when(hasPrior && chosen.prior !== 'rdp', { rdpGamma, rdpEpsilon }, `the prior is ${chosen.prior}`),
    ...when(hasPrior && kappaImage !== undefined, { kappa }, 'an image gives κ'),
    ...when(chosen.policy === 'switching', { p }, 'the policy is switching'),
    ...when(
      chosen.variant === 'subsets' && chosen.policy === 'power',
      { epsilon, oracleError },
      'the subsets variant uses ε and δu only with --policy switching',
    ),
    ...when(
      chosen.variant !== 'subsets',
      { subsets: asked.subsets },
      `the ${chosen.variant} variant takes full gradients`,
    ),
    ...when(asked.unitSimplex, { start }, 'the paper’s problem starts from the simplex’s centre'),
    ...when(chosen.stop === 'primal-dual', { tolerance }, 'the primal-dual rule ends the run'),
  ]
}

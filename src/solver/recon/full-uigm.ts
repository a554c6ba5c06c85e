import { entropySimplex, withInjectedError, type Policy } from '../uigm/index.js'
import { resumableUigm } from '../uigm/uigm.js'
import { flatLevel } from './em.js'
import { ErrorGauge } from './error-gauge.js'
import type { Objective } from './objective.js'
import { SimplexOracle } from './simplex-oracle.js'
import { FLOOR, type RunContext, type SolverState } from './state.js'
import type { Start } from './warm-start.js'

/** The paper's parameters. ε and δ_u are in the units of F. */
export interface UigmParameters {
  readonly policy: Policy
  readonly epsilon: number
  readonly oracleError: number
  readonly inject: 'none' | 'random' | 'systematic'
  readonly initialL: number
  readonly seed: number
}

/** A prior makes F strongly convex where it matters, and restarts then make the convergence linear. */
const RESTART_STEPS = 50

/** UIGM with a full gradient at every step. Without a warm start it solves the paper's problem, on the unit simplex. */
export async function* fullUigm(
  objective: Objective,
  start: Start | null,
  variant: 'printed' | 'adaptive',
  parameters: UigmParameters,
  { variables }: RunContext,
): AsyncGenerator<SolverState> {
  const { data } = objective
  const { oracleError, inject, seed } = parameters
  const oracle = new SimplexOracle(objective, start === null, start ? FLOOR * flatLevel(data) : 0)
  const { scale, dimension } = oracle
  variables.keep('oracle', oracle, ['projections'])
  const [image, queried] = [data.space.create(), data.space.create()]
  const gauge = new ErrorGauge(objective, flatLevel(data), variables, { simplex: start ? 'scaled' : 'unit' })
  const states = resumableUigm(
    {
      oracle:
        inject === 'none'
          ? oracle
          : withInjectedError(oracle, { oracleError: oracleError / scale, kind: inject, seed }),
      setup: entropySimplex(dimension, start ? oracle.pointOf(start.image) : undefined),
      // Rounding is an oracle error too. Without it L would run away near the optimum.
      oracleError: (oracleError + data.valueError) / scale,
    },
    {
      variant,
      policy: parameters.policy,
      epsilon: parameters.epsilon / scale,
      initialL: parameters.initialL,
      restart: variant === 'adaptive' && objective.penalty ? { every: RESTART_STEPS } : undefined,
    },
    variables,
  )
  for await (const state of states) {
    const value = scale * (await oracle.value(state.y))
    const passes = (start?.passes ?? 0) + oracle.projections / 2
    oracle.writeImage(state.y, image)
    if (gauge.isDue(passes)) {
      oracle.writeImage(state.x, queried)
      await gauge.look(queried, oracle.ascent, passes, image)
    }
    yield {
      iteration: state.iteration,
      passes,
      oracleCalls: state.oracleCalls,
      image,
      objective: await objective.reported(image, value),
      lowerBound: scale * state.lowerBound - objective.roundingAllowance,
      allowedGap: parameters.epsilon + scale * state.accumulatedError + objective.roundingAllowance,
      L: state.L,
      gauge,
      switchedAt: state.switchedAt,
    }
  }
}

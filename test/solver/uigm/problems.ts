import {
  entropySimplex,
  euclideanBox,
  euclideanSimplex,
  euclideanSpace,
  gridPairs,
  l1Norm,
  totalVariation,
  uigm,
} from '../../../src/solver/uigm/index.js'
import { seededRandom } from '../../../src/solver/random.js'

export const VARIANTS = ['printed', 'adaptive'] as const
export const SETUPS = ['entropy', 'simplex', 'box', 'space'] as const
export const COMPOSITES = ['none', 'l1', 'tv'] as const

/** An oracle from one function, which writes the gradient when it is given a place for it. */
export const oracleOf = (evaluate) => ({ value: (x) => evaluate(x), valueAndGradient: evaluate })

/** Calls `visit` with the states of iterations 0 to `last`, and returns the last one. */
export async function run(problem, options, last, visit?) {
  for await (const state of uigm(problem, options)) {
    await visit?.(state)
    if (state.iteration === last) return state
  }
}

export function centreOf(setup) {
  const centre = new Float64Array(setup.dimension)
  setup.writeCentre(centre)
  return centre
}

/** f(x) = Σ weightᵢ·|xᵢ − targetᵢ|^(1 + ν)/(1 + ν), whose gradient is Hölder with exponent ν. Its least value is 0. */
export function holderOracle(nu, target, weights) {
  return oracleOf((x, gradient?) => {
    let value = 0
    for (let i = 0; i < x.length; i++) {
      const offset = x[i] - target[i]
      const slope = weights[i] * Math.abs(offset) ** nu
      value += (slope * Math.abs(offset)) / (1 + nu)
      if (gradient) gradient[i] = Math.sign(offset) * slope
    }
    return value
  })
}

/**
 * A random problem built round its answer: f is a Hölder function of M(x − x*), plus the linear term that makes x*
 * satisfy the optimality condition of f + h on the set. Some of x*'s coordinates lie on the boundary or on a kink of h.
 */
export function randomProblem({ seed, dimension, nu, setupName, compositeName, innerIterations = 200 }) {
  const random = seededRandom(seed)
  const vector = (entry) => Float64Array.from({ length: dimension }, (_, i) => entry(i))
  const signed = () => 2 * random() - 1
  const onSimplex = setupName === 'entropy' || setupName === 'simplex'
  const levels = onSimplex ? [0, 1, 1, 3] : [-1, 0, 0, 0.5, 1]
  const raw = vector((i) => (i === 0 ? 1 : levels[Math.floor(random() * levels.length)]))
  const solution = onSimplex ? raw.map((entry) => entry / raw.reduce((sum, other) => sum + other)) : raw
  const setup = {
    entropy: () =>
      entropySimplex(
        dimension,
        vector(() => 0.1 + random()),
      ),
    simplex: () => euclideanSimplex(dimension, vector(random)),
    box: () => euclideanBox(dimension, -1, 1, vector(signed)),
    space: () => euclideanSpace(dimension, vector(signed)),
  }[setupName]()

  // The slope of f at x* is an inward push at the boundary, less a subgradient of h.
  const slope = vector((i) => {
    if (onSimplex) return solution[i] === 0 ? random() : 0
    return setupName === 'box' && Math.abs(solution[i]) === 1 ? -solution[i] * random() : 0
  })
  const strength = random()
  const subgradient = (difference) => strength * (Math.sign(difference) || signed())
  let composite
  if (compositeName === 'l1') {
    composite = l1Norm(strength)
    solution.forEach((entry, i) => (slope[i] -= subgradient(entry)))
  } else if (compositeName === 'tv') {
    composite = totalVariation(gridPairs([dimension], strength), { innerIterations })
    for (let i = 1; i < dimension; i++) {
      const flow = subgradient(solution[i] - solution[i - 1])
      slope[i] -= flow
      slope[i - 1] += flow
    }
  }

  const rows = Array.from({ length: dimension + 2 }, () => vector(signed))
  const oracle = oracleOf((x, gradient?) => {
    gradient?.set(slope)
    let value = 0
    for (let i = 0; i < dimension; i++) value += slope[i] * (x[i] - solution[i])
    for (const row of rows) {
      let offset = 0
      for (let i = 0; i < dimension; i++) offset += row[i] * (x[i] - solution[i])
      value += Math.abs(offset) ** (1 + nu) / (1 + nu)
      if (gradient)
        for (let i = 0; i < dimension; i++) gradient[i] += Math.sign(offset) * Math.abs(offset) ** nu * row[i]
    }
    return value
  })
  const objective = (x) => oracle.value(x) + (composite?.value(x) ?? 0)
  const centre = centreOf(setup)
  // The entropy's own formula takes no zeros.
  const distance = setup.bregman(
    centre,
    solution.map((entry) => entry || 1e-300),
  )
  return {
    problem: { oracle, setup, composite, distanceBound: 1.5 * distance },
    solution,
    distance,
    objective,
    optimum: objective(solution),
    diameter: onSimplex ? 2 : 2 * dimension,
  }
}

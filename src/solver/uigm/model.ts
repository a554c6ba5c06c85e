import type { CompositeProx, Problem } from './problem.js'
import { combine, dot } from './vectors.js'

/**
 * The paper's estimate function Ψ_k(u) = d(u) + Σ α_j·[f_δ(x_j) + ⟨g_δ(x_j), u − x_j⟩ + h(u)], kept as
 * d(u) + offset + ⟨slope, u⟩ + A_k·h(u).
 */
export class Model {
  private readonly problem: Problem
  private readonly compositeProx: CompositeProx | undefined
  private readonly dualCentre: Float64Array
  private readonly slope: Float64Array
  private offset = 0
  /** x₀, for as long as the problem's bound D refers to the present centre. */
  private boundedCentre: Float64Array | null

  constructor(problem: Problem, centre: Float64Array) {
    this.problem = problem
    this.compositeProx = problem.composite?.prox(problem.setup)
    this.slope = new Float64Array(centre.length)
    this.dualCentre = new Float64Array(centre.length)
    problem.setup.toDual(centre, this.dualCentre)
    this.boundedCentre = problem.distanceBound === undefined ? null : centre.slice()
  }

  restart(centre: Float64Array): void {
    this.problem.setup.toDual(centre, this.dualCentre)
    this.slope.fill(0)
    this.offset = 0
    this.boundedCentre = null
  }

  /** Writes z_k, the minimiser of Ψ_{k−1} plus a trial term α·g, and returns its δ_p. `A` includes that α. */
  minimiseWith(alpha: number, gradient: Float64Array, A: number, tolerance: number, z: Float64Array): number {
    const { dualCentre, slope } = this
    for (let i = 0; i < z.length; i++) z[i] = dualCentre[i] - (slope[i] + alpha * gradient[i])
    return this.compositeProx ? this.compositeProx.fromDual(z, A, tolerance) : this.problem.setup.fromDual(z)
  }

  /** Adds α times the linear model intercept + ⟨gradient, u⟩. */
  add(alpha: number, intercept: number, gradient: Float64Array): void {
    this.offset += alpha * intercept
    combine(this.slope, 1, this.slope, alpha, gradient)
  }

  /** The minimum over Q of one linear model plus h. Every such model lies below F, so this is a lower bound on F*. */
  boundFromTangent(intercept: number, gradient: Float64Array, scratch: Float64Array): number {
    return intercept + this.lowest(gradient, 1, scratch)
  }

  /** The paper's F̃_k, a lower bound on F*: the setup's own bound or, given D, (Ψ_k* − D)/A_k if that is better. */
  boundFromAverage(A: number, z: Float64Array, proxError: number, scratch: Float64Array): number {
    const { setup, composite, distanceBound = Infinity } = this.problem
    const overSet = (this.offset + this.lowest(this.slope, A, scratch)) / A
    if (!this.boundedCentre) return overSet
    const psi = setup.bregman(this.boundedCentre, z) + this.offset + dot(this.slope, z) + A * (composite?.value(z) ?? 0)
    return Math.max(overSet, (psi - proxError - distanceBound) / A)
  }

  /** A lower bound on ⟨slope, u⟩ + weight·h(u) over Q. */
  private lowest(slope: Float64Array, weight: number, scratch: Float64Array): number {
    const { setup, distanceBound = Infinity } = this.problem
    if (!this.compositeProx) return setup.lowest(slope, distanceBound)
    combine(scratch, 1, slope, weight, this.compositeProx.minorant)
    return setup.lowest(scratch, distanceBound)
  }
}

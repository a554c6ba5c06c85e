// One scan's problem with its converged image, against which any solver's images can be measured.
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { loadImage, type ImageArray } from '../src/solver/compute/image-layout.js'
import { withProjectors } from '../src/solver/projectors/projectors.js'
import type { SolverState } from '../src/solver/recon/state.js'
import { StoppingRule } from '../src/solver/recon/stopping.js'
import { SolverVariables } from '../src/solver/uigm/solver-variables.js'
import { prepareData, type PreparedData } from '../src/workflows/run/prepare-data.js'
import { stateObjective } from '../src/workflows/run/scan-objective.js'
import { startSolver } from '../src/workflows/run/solver-choice.js'
import { parseSettings, type Settings, type SettingsInput } from '../src/workflows/settings.js'
import { spectralGradient } from './rivals.js'
import type { BenchScan } from './scans.js'

const CACHE = 'build/optima'
/** The spectral projected gradient method, begun at the converged image, must not move it further than this. */
const CONFIRMED = 0.002
const NEAR = 0.01
/** An image must stay near for this long, as one that only crosses the limit has not arrived. */
const STAY_PASSES = 2

export interface Ended {
  readonly isConverged: boolean
  readonly passes: number
  readonly error: number
  readonly estimatedError: number | null
  readonly image: ImageArray
}

/** Sees each image of a run with the passes so far, and says whether to go on. */
export type Watch = (image: ImageArray, passes: number) => boolean

export class Trial {
  private optimum: ImageArray = new Float32Array()
  /** Where the truth has activity. */
  private object: number[] = []
  private mean = NaN

  private constructor(readonly on: BenchScan) {}

  /** Finds the converged image, or reads it from an earlier run's cache, and confirms it by another method. */
  static async of(on: BenchScan): Promise<Trial> {
    const trial = new Trial(on)
    await trial.withData({}, async (prepared, settings) => {
      const { objective, warm, chosen } = await stateObjective(prepared, settings)
      const { space, radius } = prepared.data
      const key = JSON.stringify([
        on.name,
        space.layout.grid,
        radius,
        chosen.kappa,
        objective.penalty!.beta,
        objective.penalty!.epsilon,
      ])
      const path = `${CACHE}/${createHash('sha256').update(key).digest('hex').slice(0, 16)}`
      const isCached = existsSync(path)
      const [optimum, truth] = [space.create(), space.create()]
      if (isCached) optimum.set(new Float32Array(Uint8Array.from(readFileSync(path)).buffer))
      else optimum.set((await trial.run({ tolerance: 2e-4, passes: 600, seed: 2 })).image)
      loadImage(space.layout, on.truth.values, truth)
      trial.optimum = optimum.slice()
      trial.object = [...truth.keys()].filter((j) => truth[j] > 0 && optimum[j] > 0)
      trial.mean = trial.object.reduce((sum, j) => sum + optimum[j], 0) / trial.object.length
      if (isCached) return
      const moved = trial.error(await spectralGradient(objective, optimum, warm.maximum, 40))
      if (!(moved < CONFIRMED))
        throw new Error(`${on.name}: the converged image is not confirmed, as it moved by ${moved}.`)
      mkdirSync(CACHE, { recursive: true })
      writeFileSync(path, Float32Array.from(optimum))
    })
    return trial
  }

  /** The RMS distance to the converged image over the object, as a share of its mean. */
  error(image: ImageArray): number {
    let squares = 0
    for (const j of this.object) squares += (image[j] - this.optimum[j]) ** 2
    return Math.sqrt(squares / this.object.length) / this.mean
  }

  withData<Result>(
    input: SettingsInput,
    work: (prepared: PreparedData, settings: Settings) => Promise<Result>,
  ): Promise<Result> {
    const { scan, smoothing } = this.on
    const settings = parseSettings({ smoothing, ...input })
    return withProjectors({ threads: 1 }, async (projectors) =>
      work(await prepareData(projectors, scan, scan.summary.grid, settings), settings),
    )
  }

  /** Runs the product's solver until it stops. With `watch`, it runs until that says so, whatever its own rule says. */
  run(input: SettingsInput, watch?: Watch): Promise<Ended> {
    return this.withData(input, async (prepared, asked) => {
      const variables = new SolverVariables()
      let goesOn = true
      const preview = (image: ImageArray, passes: number): void => void (goesOn &&= watch?.(image, passes) ?? true)
      const { states, settings } = await startSolver(prepared, asked, { budget: asked, preview, variables })
      const rule = new StoppingRule(prepared.data, settings, 100, variables)
      let ended: Ended | undefined
      for await (const state of states) {
        const ending = ended ? null : rule.judge(state).ending
        if (ending) ended = this.endedOn(state, ending === 'settled')
        preview(state.image, state.passes)
        if (ended && !(watch && goesOn)) return ended
      }
      throw new Error('The solver ended by itself.')
    })
  }

  endedOn({ image, passes, gauge }: SolverState, isConverged: boolean): Ended {
    return { isConverged, passes, error: this.error(image), estimatedError: gauge?.error ?? null, image: image.slice() }
  }

  /** After how many passes a run came within 1% to stay, or Infinity if it did not within `mostPasses`. */
  async arrival<Result>(mostPasses: number, run: (watch: Watch) => Promise<Result>): Promise<[number, Result]> {
    let arrived = Infinity
    const result = await run((image, passes) => {
      arrived = this.error(image) <= NEAR ? Math.min(arrived, passes) : Infinity
      return passes < (arrived < Infinity ? arrived + STAY_PASSES : mostPasses)
    })
    return [arrived, result]
  }
}

import type { ImageArray } from '../../solver/compute/image-layout.js'
import { InputError } from '../../solver/input-error.js'
import type { DataTerm } from '../../solver/recon/data-terms/data-term.js'
import { StoppingRule } from '../../solver/recon/stopping.js'
import type { Model } from '../../solver/corrections/model/model.js'
import { MismatchError, SolverVariables } from '../../solver/uigm/solver-variables.js'
import { LineSearchError } from '../../solver/uigm/uigm.js'
import type { Settings } from '../settings.js'
import type { StopReason } from './report.js'
import type { RunLog } from './run-log.js'
import type { RunOptions } from './run.js'
import { startSolver } from './solver-choice.js'

export interface Outcome {
  readonly image: ImageArray
  /** With the values chosen for those left out. */
  readonly settings: Settings
  readonly warnings: readonly string[]
  readonly stopReason: StopReason
  readonly switchedAt: number | null
}

/** Where a run with no goal ends if its image does not converge. */
function passLimit(kind: Model['kind'], subsets: number): number {
  return kind === 'matrix' ? 5000 : Math.max(100, Math.ceil(400 / subsets))
}

const OVERFLOW =
  'The objective overflowed: the counts, the factors or --beta are too large or too small to compute with.'

/** A guess at the length of a run with no goal, for the progress bar alone. */
const USUAL_PASSES = 16

function expectedPasses({ passes, iterations, gap }: Settings, done: number): number {
  return passes ?? (iterations || gap ? Infinity : Math.max(USUAL_PASSES, 1.5 * done))
}

/** The one loop that drives every solver: it logs, draws, checkpoints and stops it. */
export async function iterate(
  data: DataTerm,
  kind: Model['kind'],
  asked: Settings,
  log: RunLog,
  { signal, onCheckpoint, resume }: RunOptions,
): Promise<Outcome> {
  const { layout } = data.space
  const variables = new SolverVariables(resume?.state)
  // A stop can come at any moment, so the last row's image is kept apart from the solver's working ones.
  const last = { image: data.space.create(), switchedAt: null as number | null }
  let previewed: ImageArray | undefined
  let chosen = { settings: asked, warnings: [] as string[] }
  const preview = (image: ImageArray, passes: number): void => {
    previewed = image
    log.show(passes / expectedPasses(asked, passes), { layout, image })
  }

  try {
    variables.keep('last', last)
    log.stage = asked.algorithm === 'uigm' ? 'Warm start' : 'Iterating'
    const { states, ...choices } = await startSolver(data, kind, asked, { budget: asked, preview, variables })
    chosen = choices
    log.stage = 'Iterating'
    const rule = new StoppingRule(data, chosen.settings, passLimit(kind, data.subsetImages.length), variables)
    for await (const state of states) {
      if (!Number.isFinite(state.objective)) throw new InputError(OVERFLOW)
      last.image.set(state.image)
      last.switchedAt = state.switchedAt ?? null
      const { ending, fraction } = rule.judge(state)
      log.show(fraction, { layout, image: last.image }, log.add(state))
      if (ending) return { ...last, ...chosen, stopReason: ending }
      await onCheckpoint?.(() => ({ settings: asked, history: [...log.history], state: variables.save() }))
      signal?.throwIfAborted()
    }
    throw new Error('The solver ended by itself.')
  } catch (error) {
    if (error instanceof MismatchError) throw new InputError(`The checkpoint is of another run: ${error.message}.`)
    if (error instanceof LineSearchError) throw new InputError(OVERFLOW, { cause: error })
    const image = log.history.length > 0 ? last.image : previewed
    if (!signal?.aborted || error !== signal.reason || !image) throw error
    return { ...last, ...chosen, image, stopReason: 'stopped' }
  }
}

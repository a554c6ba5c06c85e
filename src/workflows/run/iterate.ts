import type { ImageArray } from '../../solver/compute/image-layout.js'
import { copyImage } from '../../solver/compute/voxel-task.js'
import { InputError } from '../../solver/input-error.js'
import type { Preview, SolverState } from '../../solver/recon/state.js'
import { StoppingRule } from '../../solver/recon/stopping.js'
import type { Model } from '../../solver/corrections/model/model.js'
import { MismatchError, SolverVariables } from '../../solver/uigm/solver-variables.js'
import { LineSearchError, NotFiniteError } from '../../solver/uigm/uigm.js'
import type { Settings } from '../settings.js'
import type { PreparedData } from './prepare-data.js'
import { percentOf, type StopReason } from './report.js'
import { RoundTrail } from './round-trail.js'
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

function lineSearchAdvice({ initialL, inject }: Settings): string {
  if (initialL !== undefined) return 'Try it without --initial-l.'
  if (inject !== 'none') return 'Try a smaller --oracle-error.'
  return 'Try a larger --epsilon or --oracle-error, and check that the counts, the factors and --beta are of usual sizes.'
}

function limitWarning(
  { stop, algorithm, prior, variant, initialL = 1 }: Settings,
  { passes, gauge }: SolverState,
): string {
  const after = `after ${Math.round(passes)} passes`
  if (stop !== 'settled') return `The certified gap stopped shrinking ${after}, before it reached its goal.`
  if (gauge?.error == null) return `The image has not converged ${after}, as that of OSEM never does.`
  const cause =
    algorithm !== 'uigm' || prior === 'none'
      ? 'Without a prior that is usual.'
      : variant === 'printed' && initialL > 1
        ? 'The printed variant never lowers L, so try a smaller --initial-l.'
        : 'Give it more with --passes.'
  return `The image has not converged: ${after} it is still about ${percentOf(gauge.error)} off, or more. ${cause}`
}

/** A guess at the length of a run with no goal, for the progress bar alone. */
const USUAL_PASSES = 8

function expectedPasses({ passes, iterations, gap }: Settings, done: number): number {
  return passes ?? (iterations || gap ? Infinity : Math.max(USUAL_PASSES, 1.5 * done))
}

/** The one loop that drives every solver: it logs, draws, checkpoints and stops it. */
export async function iterate(
  prepared: PreparedData,
  asked: Settings,
  log: RunLog,
  { signal, onCheckpoint, resume }: RunOptions,
): Promise<Outcome> {
  const { data, kind } = prepared
  const { layout } = data.space
  const trail = new RoundTrail(log.history.at(-1)?.passes ?? 0)
  const variables = new SolverVariables(resume?.state)
  // A stop can come at any moment, so the last row's image is kept apart from the solver's working ones.
  const last = { image: data.space.create(), switchedAt: null as number | null }
  let previewed: ImageArray | undefined
  let chosen = { settings: asked, warnings: [] as string[] }
  const preview: Preview = (image, passes, step) => {
    if (step) trail.note(image, { passes, seconds: log.seconds, ...step })
    previewed = image
    log.show(passes / expectedPasses(asked, passes), { layout, image })
  }

  try {
    variables.keep('last', last)
    log.stage = asked.algorithm === 'uigm' ? 'Warm start' : 'Iterating'
    const { states, ...choices } = await startSolver(prepared, asked, { budget: asked, preview, variables })
    chosen = choices
    log.stage = 'Iterating'
    const rule = new StoppingRule(data, chosen.settings, passLimit(kind, data.subsetImages.length), variables)
    for await (const state of states) {
      if (!Number.isFinite(state.objective)) throw new InputError(OVERFLOW)
      copyImage(layout, state.image, last.image)
      last.switchedAt = state.switchedAt ?? null
      const { ending, fraction } = rule.judge(state)
      for (const point of trail.close(state)) log.show(0, null, log.addBetween(point))
      log.show(fraction, { layout, image: last.image }, log.add(state))
      if (ending === 'limit') chosen.warnings.push(limitWarning(chosen.settings, state))
      if (ending) return { ...last, ...chosen, stopReason: ending }
      await onCheckpoint?.((isLent) => ({ settings: asked, history: [...log.history], state: variables.save(isLent) }))
      signal?.throwIfAborted()
    }
    throw new Error('The solver ended by itself.')
  } catch (error) {
    if (error instanceof MismatchError) throw new InputError(`The checkpoint is of another run: ${error.message}.`)
    if (error instanceof NotFiniteError && asked.initialL === undefined && asked.inject === 'none')
      throw new InputError(OVERFLOW, { cause: error })
    if (error instanceof LineSearchError)
      throw new InputError(`${error.message} ${lineSearchAdvice(asked)}`, { cause: error })
    const image = log.history.length > 0 ? last.image : previewed
    if (!signal?.aborted || error !== signal.reason || !image) throw error
    return { ...last, ...chosen, image, stopReason: 'stopped' }
  }
}

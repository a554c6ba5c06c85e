// What a projector and an objective share: a corrected scan, a grid, and threads that stay until they are closed.
import { voxelCount, type Grid } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { openProjectors, type Projectors } from '../../solver/projectors/projectors.js'
import { correct, type CorrectedScan } from '../correct/correct.js'
import type { Scan } from '../open/scan.js'
import { checkRunFits } from '../run/memory-estimate.js'
import { runGrid } from '../run/run-grid.js'
import { parseSettings, type Settings, type SettingsInput } from '../settings.js'
import { checkedGrid } from './checks.js'

/** The settings of `reconstruct`, and two that only a program can give. */
export interface ModelSettings extends SettingsInput {
  /** Any grid in place of the scan's own, such as that of an image from `readImage`. */
  readonly grid?: Grid
  readonly signal?: AbortSignal
}

export interface Session {
  readonly scan: CorrectedScan
  readonly settings: Settings
  readonly grid: Grid
  readonly projectors: Projectors
  /** Does work after all that was asked for before it. Calls share buffers, so no two may overlap. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result>
  close(): Promise<void>
}

/** Idle threads do not keep a program from ending. This frees those of a session that was dropped without being closed. */
const dropped = new FinalizationRegistry<Projectors>((projectors) => void projectors.close())

function startSession(name: string, parts: Omit<Session, 'inTurn' | 'close'>): Session {
  const { projectors } = parts
  const turns = { last: Promise.resolve() as Promise<unknown>, closing: null as Promise<void> | null }
  dropped.register(turns, projectors, turns)
  return {
    ...parts,
    inTurn(work) {
      if (turns.closing) return Promise.reject(new InputError(`The ${name} has been closed.`))
      const result = turns.last.then(() => (projectors.signal?.throwIfAborted(), work()))
      // This also keeps `turns` alive until the work is done, and lets go of its result.
      const done = (): void => void turns
      turns.last = result.then(done, done)
      return result
    },
    close() {
      dropped.unregister(turns)
      return (turns.closing ??= turns.last.then(() => projectors.close()))
    },
  }
}

function gridFor(scan: Scan, settings: Settings, given: Grid | undefined): Grid {
  if (given === undefined) return runGrid(scan, settings)
  if (settings.size ?? settings.voxel) throw new InputError('Give either a grid, or a size and a voxel, but not both.')
  const grid = checkedGrid('The grid', given)
  const { measurement } = scan
  if (measurement.kind !== 'matrix' || measurement.matrix.columnCount === voxelCount(grid)) return grid
  throw new InputError(
    `The system matrix has ${measurement.matrix.columnCount} columns, but the grid has ${voxelCount(grid)} voxels.`,
  )
}

/** Corrects a scan as a run would, and builds something on it. If that fails, the threads are closed. */
export async function withSession<Built>(
  name: string,
  given: Scan | PromiseLike<Scan>,
  { grid: givenGrid, signal, ...input }: ModelSettings,
  build: (session: Session) => Promise<Built>,
): Promise<Built> {
  const scan = await given
  if (!scan?.measurement) throw new InputError(`The ${name} needs a scan, as openScan or createScan gives one.`)
  const settings = parseSettings(input)
  const grid = gridFor(scan, settings, givenGrid)
  checkRunFits(scan, grid, { ...settings, algorithm: 'mlem' })
  const corrected = await correct(scan, { ...settings, signal })
  const projectors = openProjectors({ threads: settings.threads, signal })
  const session = startSession(name, { scan: corrected, settings, grid, projectors })
  try {
    return await build(session)
  } catch (error) {
    await session.close()
    throw error
  }
}

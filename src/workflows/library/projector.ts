import { MAX_VALUES, valueCount } from '../../formats/arrays.js'
import { checkLimit } from '../../formats/io/limits.js'
import { forEachColumn, imageLayout } from '../../solver/compute/image-layout.js'
import type { Model } from '../../solver/corrections/model/model.js'
import { voxelCount, type Grid } from '../../solver/geometry/grid.js'
import type { Scan, ScanSummary } from '../open/scan.js'
import { checkFinite, checkLength, eachVoxelOf, type Values } from './checks.js'
import { flatList, flatMatrix, flatSinogram, type FlatModel, type Floats, type ListEvents } from './flat-model.js'
import { withSession, type ModelSettings, type Session } from './session.js'

/**
 * The model of a scan: the counts have the mean factors·forward(image) + background. In an image x varies fastest, then
 * y, then z. Arrays are float32, or float64 for a system matrix. All are the caller's own, to keep or to change.
 */
export interface Projector {
  readonly kind: Model['kind']
  readonly grid: Grid
  /** Of the data, with the last axis fastest: [TOF bins,] planes, views, bins; or the number of events, or of rows. */
  readonly shape: readonly number[]
  /** The image's integral along each LOR in mm, with the TOF kernel and the point spread but no factors. */
  forward(image: Values): Promise<Floats>
  /** The transpose of `forward`. */
  back(data: Values): Promise<Floats>
  readonly counts: Floats
  /** Normalisation, attenuation and calibration together. An event's is 1, as its background is divided by them. */
  readonly factors: Floats
  /** The expected randoms and scatter. */
  readonly background: Floats
  /** The back projection of the factors of all the scanner's LORs. It is 0 outside the field of view. */
  readonly sensitivity: Floats
  /** A list is sorted for speed, so its events are not in the file's order. Null unless the scan is a list. */
  readonly events: ListEvents | null
  /** Of an image that fits the counts. */
  readonly unit: ScanSummary['unit']
  readonly warnings: readonly string[]
  /** Frees the threads and their memory, once the calls under way are done. */
  close(): Promise<void>
}

function flatModel({ scan: { model }, projectors, grid, settings }: Session): FlatModel {
  if (model.kind === 'matrix') return flatMatrix(model)
  const space = projectors.space(grid)
  return model.kind === 'list' ? flatList(space, model, settings.psf) : flatSinogram(space, model, settings.psf)
}

function withinRadius(values: Floats, grid: Grid, radiusMm: number): Floats {
  const isInside = new Uint8Array(grid.size[0] * grid.size[1])
  forEachColumn(imageLayout(grid, radiusMm), (_, column) => (isInside[column] = 1))
  return values.map((value, voxel) => value * isInside[voxel % isInside.length])
}

/** The projector of a scan, under the same settings and corrections as a run. */
export function createProjector(scan: Scan | PromiseLike<Scan>, settings: ModelSettings = {}): Promise<Projector> {
  return withSession('projector', scan, settings, async (session) => {
    const { grid, inTurn, close } = session
    const { model, summary, files } = session.scan
    const flat = flatModel(session)
    const length = valueCount(flat.shape)
    checkLimit(files.counts, length, 'values for a projector’s one array', MAX_VALUES)
    const checked =
      (name: string, count: number, each: string, project: FlatModel['forward']) =>
      (values: Values): Promise<Floats> =>
        inTurn(() => {
          checkLength(name, values, count, each)
          checkFinite(name, values)
          return project(values)
        })
    const ignoresPsf = model.kind === 'matrix' && session.settings.psf > 0
    // A sinogram can take gigabytes, so each is copied out only when it is first asked for.
    const made: Partial<Record<'counts' | 'factors' | 'background', Floats>> & { events?: ListEvents } = {}

    return {
      kind: model.kind,
      grid,
      shape: flat.shape,
      forward: checked('The image given to forward()', voxelCount(grid), eachVoxelOf(grid), flat.forward),
      back: checked('The array given to back()', length, flat.each, flat.back),
      get counts() {
        return (made.counts ??= flat.counts())
      },
      get factors() {
        return (made.factors ??= flat.factors())
      },
      get background() {
        return (made.background ??= flat.background())
      },
      get events() {
        return (made.events ??= flat.events?.()) ?? null
      },
      sensitivity: withinRadius(await flat.sensitivity(), grid, flat.radiusMm),
      unit: summary.unit,
      warnings: [
        ...summary.warnings,
        ...(ignoresPsf ? ['A system matrix is the whole model, so the point spread is ignored.'] : []),
      ],
      close,
    }
  })
}

// e = scale · detection efficiency · exp(−∫μ), and r = the sum of the backgrounds.
import type { ComputeOptions } from '../../compute/threads.js'
import { withProjectors } from '../../projectors/projectors.js'
import { chooseNoise, sinogramStatistics, type NoiseModel } from '../../recon/noise.js'
import type { ListMeasurement, MatrixMeasurement, Measurement, SinogramMeasurement } from '../measurement.js'
import type { ScatterEstimate, ScatterRequest } from '../scatter/estimate-scatter.js'
import { listScatter, sinogramScatter } from '../scatter/scan-scatter.js'
import { scatterBackground } from '../scatter/scatter-background.js'
import { addListBackgrounds, listWithoutBackground } from './list-model.js'
import type { MatrixModel, Model } from './model.js'
import type { Background, ModelParts } from './parts.js'
import { addSinogramBackgrounds, sinogramWithoutBackground } from './sinogram-model.js'

export interface AssemblyOptions extends ComputeOptions {
  /** As it was asked for. It tells whether the randoms are still in the counts. */
  noise?: NoiseModel
  onScatterProgress?: ScatterRequest['onProgress']
}

export interface Assembled {
  readonly model: Model
  /** Null unless it was estimated. */
  readonly scatter: ScatterEstimate | null
}

export function assembleMatrix({ matrix, counts, efficiency, background, additive }: MatrixMeasurement): MatrixModel {
  const sums = additive?.map((term, row) => (background?.[row] ?? 0) + term * (efficiency?.[row] ?? 1))
  return { kind: 'matrix', matrix, counts, efficiency, background: sums ?? background }
}

/** The estimate as a term of r, or as none. */
export function scatterTerms(estimate: ScatterEstimate | null, { tof }: ModelParts): Background[] {
  return estimate?.table ? [scatterBackground(estimate.table, estimate.counts, tof)] : []
}

/** Null unless the parts ask for an estimate. */
export async function estimateListScatter(
  measurement: ListMeasurement,
  parts: ModelParts,
  options: AssemblyOptions,
): Promise<ScatterEstimate | null> {
  if (!parts.scatter) return null
  const request = { ...parts.scatter, onProgress: options.onScatterProgress }
  return withProjectors(options, (projectors) => listScatter(measurement, parts, request, projectors))
}

async function assembleList(
  measurement: ListMeasurement,
  parts: ModelParts,
  options: AssemblyOptions,
): Promise<Assembled> {
  const scatter = await estimateListScatter(measurement, parts, options)
  const terms = [...parts.backgrounds, ...scatterTerms(scatter, parts)]
  const bare = listWithoutBackground(measurement, parts)
  if (terms.length === 0) return { model: bare, scatter }
  const model = await withProjectors(options, (projectors) =>
    addListBackgrounds(bare, measurement, parts, terms, projectors),
  )
  return { model, scatter }
}

async function assembleSinogram(
  measurement: SinogramMeasurement,
  parts: ModelParts,
  options: AssemblyOptions,
): Promise<Assembled> {
  const bare = await sinogramWithoutBackground(measurement, parts, options)
  return withProjectors(options, async (projectors) => {
    const stored = measurement.background
    const withRandoms = await addSinogramBackgrounds(bare, stored, parts, parts.backgrounds, projectors)
    if (!parts.scatter) return { model: withRandoms, scatter: null }

    const statistics = await sinogramStatistics(bare.counts, options.signal)
    const base = chooseNoise(options.noise, statistics, false).noise === 'shifted-poisson' ? bare : withRandoms
    const request = { ...parts.scatter, onProgress: options.onScatterProgress }
    const scatter = await sinogramScatter(base, parts.muPerCm!, statistics.wholeNumbers, request, projectors)
    if (!scatter?.table) return { model: withRandoms, scatter }
    const model = await addSinogramBackgrounds(base, stored, parts, scatterTerms(scatter, parts), projectors)
    return { model: { ...model, holdsScatter: true }, scatter }
  })
}

/** The measurement is left as it is, and the model shares its arrays wherever it can. */
export async function assembleModel(
  measurement: Measurement,
  parts: ModelParts,
  options: AssemblyOptions,
): Promise<Assembled> {
  if (measurement.kind === 'matrix') return { model: assembleMatrix(measurement), scatter: null }
  return measurement.kind === 'list'
    ? assembleList(measurement, parts, options)
    : assembleSinogram(measurement, parts, options)
}

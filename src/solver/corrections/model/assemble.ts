// e = scale · detection efficiency · exp(−∫μ), and r = the sum of the backgrounds.
import type { ComputeOptions } from '../../compute/threads.js'
import { withProjectors } from '../../projectors/projectors.js'
import type { ListMeasurement, MatrixMeasurement, Measurement, SinogramMeasurement } from '../measurement.js'
import { addListBackgrounds, listWithoutBackground } from './list-model.js'
import type { ListModel, MatrixModel, Model, SinogramModel } from './model.js'
import type { Background, ModelParts } from './parts.js'
import { addSinogramBackgrounds, sinogramWithoutBackground } from './sinogram-model.js'

export function assembleMatrix({ matrix, counts, efficiency, background, additive }: MatrixMeasurement): MatrixModel {
  const sums = additive?.map((term, row) => (background?.[row] ?? 0) + term * (efficiency?.[row] ?? 1))
  return { kind: 'matrix', matrix, counts, efficiency, background: sums ?? background }
}

/** The measurement is left as it is, and the model shares its arrays wherever it can. */
export async function assembleModel(
  measurement: Measurement,
  parts: ModelParts,
  options: ComputeOptions,
): Promise<Model> {
  if (measurement.kind === 'matrix') return assembleMatrix(measurement)
  const model = await (measurement.kind === 'list'
    ? listWithoutBackground(measurement, parts)
    : sinogramWithoutBackground(measurement, parts, options))
  return withBackgrounds(model, measurement, parts, parts.backgrounds, options)
}

/** Adds terms to r. The model that is passed in must not be used afterwards, as its own arrays are reused. */
export async function withBackgrounds(
  model: SinogramModel | ListModel,
  measurement: SinogramMeasurement | ListMeasurement,
  parts: ModelParts,
  backgrounds: readonly Background[],
  options: ComputeOptions,
): Promise<SinogramModel | ListModel> {
  if (backgrounds.length === 0) return model
  return withProjectors(options, (projectors): Promise<SinogramModel | ListModel> =>
    model.kind === 'list'
      ? addListBackgrounds(model, measurement as ListMeasurement, parts, backgrounds, projectors)
      : addSinogramBackgrounds(model, measurement.background, parts, backgrounds, projectors),
  )
}

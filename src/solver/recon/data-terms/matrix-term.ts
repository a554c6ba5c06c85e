import { forEachColumn, type ImageArray } from '../../compute/image-layout.js'
import type { PlainSpace } from '../../compute/plain-space.js'
import type { MatrixModel } from '../../corrections/model/model.js'
import { poissonShift, varianceFor, type CountStatistics, type NoiseModel } from '../noise.js'
import { leastSquaresRadius, totalSensitivity, type DataTerm, type FitRequest, type Projection } from './data-term.js'

/** The data term of an explicit matrix, in float64. Subset i holds the rows i, i + subsets, i + 2·subsets and so on. */
export async function matrixTerm(
  space: PlainSpace,
  model: MatrixModel,
  noise: NoiseModel,
  statistics: CountStatistics,
  subsets: number,
): Promise<DataTerm> {
  const { matrix, counts } = model
  const { rowStarts, values } = matrix
  const rows = counts.length
  const efficiency = model.efficiency ?? new Float64Array(rows).fill(1)
  const background = model.background ?? new Float64Array(rows)
  const shift = poissonShift(noise, statistics, model.background !== null)
  const shifted = counts.map((y, i) => Math.max(0, y + shift.countsShare * background[i] + shift.constant))
  const floors = background.map((r) => shift.meanShare * r + shift.constant)
  // Rows have no neighbours to estimate a variance from, so each takes its own count.
  const weights = noise === 'gaussian' ? counts.map((y) => 1 / varianceFor(y, statistics)) : null

  const [sizeX, sizeY, sizeZ] = space.layout.grid.size
  const voxelOfColumn = new Int32Array(matrix.columnCount)
  forEachColumn(space.layout, (index, column) => {
    for (let z = 0; z < sizeZ; z++) voxelOfColumn[column + z * sizeX * sizeY] = index + z
  })
  const voxels = matrix.columns.map((column) => voxelOfColumn[column])

  function forwardRow(row: number, image: ImageArray): number {
    let sum = 0
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++) sum += values[entry] * image[voxels[entry]]
    return sum
  }

  function backRow(row: number, value: number): void {
    const { accumulator } = space
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
      accumulator[voxels[entry]] += values[entry] * value
  }

  async function fitRows(integral: (row: number) => number, { subset, back, em }: FitRequest): Promise<number> {
    await space.pause()
    let misfit = 0
    for (let row = subset ?? 0; row < rows; row += subset === undefined ? 1 : subsets) {
      const e = efficiency[row]
      if (!(e > 0)) continue
      const trues = e * integral(row)
      if (weights && !em) {
        const residual = trues + background[row] - counts[row]
        misfit += (weights[row] * residual * residual) / 2
        if (back) backRow(row, e * (1 - weights[row] * residual))
      } else if (shifted[row] > 0 && trues + floors[row] > 0) {
        misfit -= shifted[row] * Math.log(trues + floors[row])
        if (back) backRow(row, (e * shifted[row]) / (trues + floors[row]))
      }
    }
    return misfit
  }

  class RowProjection implements Projection {
    private readonly integrals = new Float64Array(rows)
    async project(image: ImageArray): Promise<void> {
      for (let row = 0; row < rows; row++) this.integrals[row] = forwardRow(row, image)
    }
    async mix(from: this, to: this, weight: number): Promise<void> {
      for (let row = 0; row < rows; row++)
        this.integrals[row] = (1 - weight) * from.integrals[row] + weight * to.integrals[row]
    }
    fit(back: boolean): Promise<number> {
      return fitRows((row) => this.integrals[row], { back, value: true })
    }
  }

  const subsetImages = Array.from({ length: subsets }, () => space.create())
  const sums = { counts: 0, squares: 0, variances: 0, trueCounts: 0, missedCounts: 0, deadCounts: 0, constant: 0 }
  for (const [subset, share] of subsetImages.entries()) {
    for (let row = subset; row < rows; row += subsets) {
      if (!(efficiency[row] > 0)) {
        sums.deadCounts += counts[row]
        continue
      }
      backRow(row, efficiency[row])
      const crosses = values.subarray(rowStarts[row], rowStarts[row + 1]).some((value) => value > 0)
      sums[crosses ? 'trueCounts' : 'missedCounts'] += counts[row] - (shift.countsShare === 0 ? background[row] : 0)
      if (!weights) sums.constant += floors[row]
      if (!crosses) continue
      const net = weights ? Math.max(0, counts[row] - background[row]) : shifted[row]
      sums.counts += net
      if (weights) sums.squares += weights[row] * net * net
      if (weights) sums.variances += 1 / weights[row]
    }
    await space.collect(share)
  }

  const { trueCounts, missedCounts, deadCounts, constant } = sums
  return {
    space,
    subsetImages,
    ...(await totalSensitivity(space, subsetImages, 0)),
    dispersion: 1,
    radius: weights ? leastSquaresRadius(sums.counts, sums.squares, sums.variances) : sums.counts,
    trueCounts,
    missedCounts,
    deadCounts,
    constant,
    linearShare: weights ? 0 : 1,
    valueError: 1e-14 * sums.counts,
    gradientError: 1e-14,
    fit: (image, request) => fitRows((row) => forwardRow(row, image), request),
    createProjection: () => new RowProjection(),
  }
}

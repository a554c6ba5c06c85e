// Measured against modelled counts, summed into profiles.
import { viewReader } from '../../solver/compute/sinogram/packed-factors.js'
import { forEachColumn, loadImage } from '../../solver/compute/image-layout.js'
import type { MatrixModel, SinogramModel } from '../../solver/corrections/model/model.js'
import type { Background } from '../../solver/corrections/model/parts.js'
import { gaussianFilter } from '../../solver/geometry/gaussian-filter.js'
import type { Volume } from '../../solver/geometry/grid.js'
import {
  binOffsetMm,
  planeCount,
  planeEndsMm,
  tofBinCount,
  viewAngleRad,
} from '../../solver/geometry/sinogram-layout.js'
import { createSinogram, spreadView } from '../../solver/geometry/sinogram.js'
import { withProjectors, type Projectors } from '../../solver/projectors/projectors.js'
import { sum } from '../../solver/value-summary.js'
import { emptyCounts, givenByView, listSinograms, type FitSinograms } from '../checks/fit-sinograms.js'
import { correct, type CorrectedScan } from '../correct/correct.js'
import { modelAsMade } from '../correct/first-release.js'
import { brief } from '../facts.js'
import type { OpenOptions, Scan } from '../open/scan.js'
import { prepareData } from './prepare-data.js'
import type { Reconstruction } from './run.js'

export interface FitProfile {
  readonly title: string
  readonly xLabel: string
  /** Ascending. `measured` and `modelled` have the counts at each. */
  readonly x: number[]
  readonly measured: number[]
  readonly modelled: number[]
}

export interface DataFit {
  readonly profiles: readonly FitProfile[]
  /** Over all the data. */
  readonly measuredCounts: number
  readonly modelledCounts: number
  /** What a reader of the profiles must know. */
  readonly notes: readonly string[]
  /** Only if they were asked for, and the counts have a scanner. */
  readonly sinograms?: FitSinograms
}

const MOST_CELLS = { slabs: 48, angles: 96, offsets: 128 }
const MOST_ROW_GROUPS = 500
/** Views are projected a few at a time, so that no second sinogram is held. */
const VIEWS_AT_ONCE = 16

function emptyProfile(title: string, xLabel: string, length: number, xOf: (index: number) => number): FitProfile {
  const x = Array.from({ length }, (_, index) => xOf(index))
  return { title, xLabel, x, measured: x.map(() => 0), modelled: x.map(() => 0) }
}

function add(profile: FitProfile, index: number, measured: number, modelled: number): void {
  profile.measured[index] += measured
  profile.modelled[index] += modelled
}

function fitOf(profiles: FitProfile[], notes: string[]): DataFit {
  return { profiles, measuredCounts: sum(profiles[0].measured), modelledCounts: sum(profiles[0].modelled), notes }
}

/** `backgrounds` are the terms of the model's background other than estimated scatter. With null, no sinograms are made. */
async function sinogramFit(
  projectors: Projectors,
  model: SinogramModel,
  volume: Volume,
  backgrounds: readonly Background[] | null,
): Promise<DataFit> {
  const { counts, efficiency, background } = model
  const { layout } = counts
  const [planes, tofBins] = [planeCount(layout), tofBinCount(layout)]
  const middlesMm = layout.segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) =>
      Number((sum(planeEndsMm(layout.scanner, segment, plane)) / 2).toFixed(4)),
    ),
  )
  const heightsMm = [...new Set(middlesMm)].sort((a, b) => a - b)
  const heightOf = middlesMm.map((middleMm) => heightsMm.indexOf(middleMm))
  const radial = emptyProfile('Counts by radial offset', 'Offset (mm)', layout.bins, (bin) => binOffsetMm(layout, bin))
  const axial = emptyProfile('Counts by plane', 'z of the LOR’s middle (mm)', heightsMm.length, (at) => heightsMm[at])

  const perSlab = Math.ceil(heightsMm.length / MOST_CELLS.slabs)
  const [perAngle, perOffset] = [
    Math.ceil(layout.views / MOST_CELLS.angles),
    Math.ceil(layout.bins / MOST_CELLS.offsets),
  ]
  const [angles, offsets] = [Math.ceil(layout.views / perAngle), Math.ceil(layout.bins / perOffset)]
  const slabsMm = heightsMm
    .filter((_, at) => at % perSlab === 0)
    .map((mm, slab) => (mm + heightsMm[Math.min(heightsMm.length, (slab + 1) * perSlab) - 1]) / 2)
  const slabStarts = heightOf.map((height) => Math.floor(height / perSlab) * angles * offsets)
  const cells = backgrounds && emptyCounts(slabsMm.length * angles * offsets)
  const givenIn = backgrounds && model.holdsScatter ? await givenByView(backgrounds, layout, efficiency) : null

  const space = projectors.space(volume.grid)
  const image = space.load(volume.values)
  const [operator, factorsOf] = [space.sinogramOperator(layout), viewReader(efficiency)]
  const buffers = createSinogram({ ...layout, views: VIEWS_AT_ONCE }).views
  const into = operator.allViews.map((view) => buffers[view % VIEWS_AT_ONCE])
  for (let first = 0; first < layout.views; first += VIEWS_AT_ONCE) {
    const views = operator.allViews.slice(first, first + VIEWS_AT_ONCE)
    for (const buffer of buffers) buffer.fill(0)
    await operator.trace({ kind: 'forward', into }, image, views)
    for (const view of views) {
      const [y, e, r, integrals] = [
        counts.views[view],
        factorsOf(view),
        background && spreadView(background, layout, view),
        into[view],
      ]
      const given = givenIn ? givenIn(view) : r
      for (let row = 0, at = 0; row < layout.bins * tofBins; row++) {
        const bin = Math.floor(row / tofBins)
        const factorsAt = planes * (e?.length === y.length ? row : bin)
        const place = Math.floor(view / perAngle) * offsets + Math.floor(bin / perOffset)
        for (let plane = 0; plane < planes; plane++, at++) {
          const factor = e ? e[factorsAt + plane] : 1
          if (!(factor > 0)) continue
          const mean = factor * integrals[at] + (r ? r[at] : 0)
          add(radial, bin, y[at], mean)
          add(axial, heightOf[plane], y[at], mean)
          if (!cells) continue
          const cell = slabStarts[plane] + place
          cells.measured[cell] += y[at]
          cells.modelled[cell] += mean
          if (!r || !given) continue
          cells.given[cell] += given[at]
          cells.scatter[cell] += r[at] - given[at]
        }
      }
    }
  }
  const fit = fitOf([radial, axial], [])
  if (!cells) return fit
  const offsetRangeMm = [radial.x[0], radial.x[layout.bins - 1]] as const
  const isRandoms = backgrounds.every(({ name }) => name === 'randoms')
  const firstAngleRad = viewAngleRad(layout, 0)
  return {
    ...fit,
    sinograms: { heightsMm: slabsMm, angles, offsets, firstAngleRad, offsetRangeMm, counts: cells, isRandoms },
  }
}

function matrixFit({ matrix, counts, efficiency, background }: MatrixModel, { values }: Volume): DataFit {
  const rowsEach = Math.ceil(counts.length / MOST_ROW_GROUPS)
  const profile = emptyProfile(
    'Counts by row',
    'Row, from 0',
    Math.ceil(counts.length / rowsEach),
    (at) => at * rowsEach,
  )
  for (const [row, y] of counts.entries()) {
    const factor = efficiency?.[row] ?? 1
    if (!(factor > 0)) continue
    let integral = 0
    for (let entry = matrix.rowStarts[row]; entry < matrix.rowStarts[row + 1]; entry++)
      integral += matrix.values[entry] * values[matrix.columns[entry]]
    add(profile, Math.floor(row / rowsEach), y, factor * integral + (background?.[row] ?? 0))
  }
  return fitOf([profile], rowsEach > 1 ? [`Each point sums ${rowsEach} rows.`] : [])
}

const LIST_NOTE =
  'A list lacks the LORs that have no counts, so it is compared in the image. Measured is the events, each shared among ' +
  'the voxels on its LOR as the model predicts; modelled is the true counts that those voxels should give. They meet as ' +
  'the run converges, even under a wrong model, so they show convergence and the pull of the prior, not a wrong correction.'

/** For each voxel, x·b(x) against x·s: see `DataTerm`. */
async function listFit(
  projectors: Projectors,
  scan: CorrectedScan,
  { image: volume, report }: Reconstruction,
): Promise<DataFit> {
  const { size, voxelMm, originMm } = volume.grid
  const { data } = await prepareData(projectors, scan, volume.grid, { ...report.settings, subsets: 1 })
  const { space, sensitivity } = data
  const [image, back] = [space.create(), space.create()]
  loadImage(space.layout, volume.values, image)
  await data.fit(image, { back: true, value: false })
  await space.collect(back)

  const stepMm = Math.max(voxelMm[0], voxelMm[1])
  const ringOf = (column: number): number => {
    const [x, y] = [column % size[0], Math.floor(column / size[0])]
    return Math.floor(Math.hypot(originMm[0] + x * voxelMm[0], originMm[1] + y * voxelMm[1]) / stepMm)
  }
  let rings = 0
  forEachColumn(space.layout, (_, column) => (rings = Math.max(rings, ringOf(column) + 1)))
  const radial = emptyProfile(
    'True counts by radius',
    'Distance from the axis (mm)',
    rings,
    (at) => (at + 0.5) * stepMm,
  )
  const axial = emptyProfile('True counts by plane', 'z (mm)', size[2], (z) => originMm[2] + z * voxelMm[2])
  forEachColumn(space.layout, (index, column) => {
    const ring = ringOf(column)
    for (let z = 0, at = index; z < size[2]; z++, at++) {
      add(radial, ring, image[at] * back[at], image[at] * sensitivity[at])
      add(axial, z, image[at] * back[at], image[at] * sensitivity[at])
    }
  })
  return fitOf([radial, axial], [LIST_NOTE])
}

/** Compares a scan's counts with those that a run's image predicts. Bins of zero efficiency are left out, as in the run. */
export async function dataFit(
  opened: Scan,
  run: Reconstruction,
  { withSinograms = false, ...options }: Pick<OpenOptions, 'threads' | 'signal'> & { withSinograms?: boolean } = {},
): Promise<DataFit> {
  const { settings } = run.report
  const scan = await correct(opened, { ...settings, ...modelAsMade(settings), ...options })
  const fit = await withProjectors(options, async (projectors) => {
    const { model } = scan
    if (model.kind === 'list') {
      const ofList = await listFit(projectors, scan, run)
      return withSinograms ? { ...ofList, sinograms: await listSinograms(scan, run.image, projectors) } : ofList
    }
    // Under this model the background was subtracted from the counts, so it is no part of their mean.
    const isSubtracted = settings.noise === 'shifted-poisson' && !(model.kind === 'sinogram' && model.holdsScatter)
    const changes = isSubtracted ? { background: null } : {}
    if (model.kind === 'matrix') return matrixFit({ ...model, ...changes }, run.image)
    const image = settings.psf > 0 ? gaussianFilter(run.image, settings.psf) : run.image
    const backgrounds = settings.noise === 'shifted-poisson' ? [] : scan.parts.backgrounds
    return sinogramFit(projectors, { ...model, ...changes }, image, withSinograms ? backgrounds : null)
  })
  const filterNote = `The model is of the image after its post-filter of ${brief(settings.postFilter)} mm.`
  return settings.postFilter > 0 ? { ...fit, notes: [...fit.notes, filterNote] } : fit
}

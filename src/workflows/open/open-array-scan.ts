// Gives a bare array the meaning of a sinogram.
import { isSparse, permuted, valueCount } from '../../formats/arrays.js'
import { checkLimit, LIMITS } from '../../formats/io/limits.js'
import type { ArrayFile, Geometry, OpenedFile, SinogramFile } from '../../formats/opened-file.js'
import { ascendingOrder, readInOrder } from '../../formats/sinogram-order.js'
import { unnamedEvents } from '../../formats/tables/named-columns.js'
import { centredGrid, type Grid } from '../../solver/geometry/grid.js'
import {
  planeCount,
  segmentsForSpan,
  tofBinCount,
  totalBinCount,
  type Segment,
  type SinogramLayout,
} from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { counted } from '../facts.js'
import {
  foldedViews,
  reversedViews,
  smoothness,
  stepsInFullTurn,
  unevenness,
  viewsInHalfTurn,
} from './parallel-views.js'

/** How an array is brought to the axes TOF bin, plane, view, bin: axis i is axis `axes[i]` of `shape`. */
interface Arrangement {
  readonly shape: readonly number[]
  readonly axes: readonly number[]
  /** What is then done to its views. */
  finish?(ordered: Float32Array | Float64Array): Float32Array | Float64Array
}

export interface ArraySinogram extends SinogramFile {
  /** The image for projections that have no scanner. */
  readonly grid?: Grid
  /** With a voxel for each bin, where `grid` has fewer. */
  readonly firstGrid?: Grid
}

/** Fewer bins or views than this may be the columns of a list. */
const LEAST_BINS = 11
const LEAST_VIEWS = 3
/** So that corrections of the counts' shape are read as the counts were. */
const arrangements = new WeakMap<SinogramFile['read'], Arrangement>()

const longAxes = (shape: readonly number[]): number[] => shape.filter((length) => length > 1)
const lengthsOf = (layout: SinogramLayout): number[] => [
  tofBinCount(layout),
  planeCount(layout),
  layout.views,
  layout.bins,
]
const inOrder = (shape: readonly number[]): Arrangement => ({ shape, axes: [...shape.keys()] })

function sinogramFile(
  file: ArrayFile,
  layout: SinogramLayout,
  arrangement: Arrangement,
  notices: string[],
): SinogramFile {
  checkLimit(file.path, Math.max(layout.views, layout.bins), 'views or bins', LIMITS.axisLength)
  const sinogram: SinogramFile = {
    ...file,
    kind: 'sinogram',
    warnings: [...file.warnings, ...notices],
    layout,
    patientPosition: 'HFS',
    async read() {
      const ordered = permuted(await file.read(), arrangement.shape, arrangement.axes)
      const values = arrangement.finish?.(ordered) ?? ordered
      let next = 0
      const fill = async (target: Float32Array): Promise<void> =>
        target.set(values.subarray(next, (next += target.length)))
      return readInOrder(layout, { ...ascendingOrder(layout), slowerAxis: 'plane' }, fill)
    },
    visitValues: async (visit) => visit(new Float32Array(await file.read())),
    writeLike: () => Promise.reject(new InputError(`${file.path} is a bare array, so it has no header to copy.`)),
  }
  arrangements.set(sinogram.read, arrangement)
  return sinogram
}

/** The array's axes in any order, or with its leading axes run together, as a table must have them. */
function arrange(fileShape: readonly number[], layout: SinogramLayout): Arrangement | null {
  const [shape, wanted] = [longAxes(fileShape), longAxes(lengthsOf(layout))]
  if (valueCount(shape) !== totalBinCount(layout)) return null
  const axes: number[] = []
  for (const length of wanted) axes.push(shape.findIndex((own, axis) => own === length && !axes.includes(axis)))
  if (!axes.includes(-1)) return { shape, axes }
  const last = shape[shape.length - 1]
  return shape.length === 1 || last === layout.bins || last === layout.views * layout.bins ? inOrder(shape) : null
}

/** The segments that make so many planes: with the layout's own span if possible, else with the least. */
function segmentsFor({ scanner: { rings }, segments }: SinogramLayout, planes: number): Segment[] | undefined {
  if (planes === 1) return [{ minRingDifference: 0, maxRingDifference: 0, planes }]
  const ownSpan = Math.max(...segments.map((segment) => segment.maxRingDifference - segment.minRingDifference + 1))
  for (const span of [ownSpan, ...Array.from({ length: rings }, (_, half) => 2 * half + 1)]) {
    for (let reach = 0; reach < rings; reach++) {
      const found = segmentsForSpan(rings, span, reach)
      if (found.reduce((sum, segment) => sum + segment.planes, 0) === planes) return found
    }
  }
  return undefined
}

/** The scanner's sinogram with the array's own numbers of planes, views and bins. */
function resized(fileShape: readonly number[], usual: SinogramLayout): SinogramLayout | null {
  const shape = longAxes(fileShape)
  if (shape.length < 2 || shape.length > 3) return null
  const { detectorsPerRing } = usual.scanner
  const [first, second] = shape.slice(-2)
  const isStacked = shape.length === 2 && first % usual.views === 0
  const fits = (views: number): boolean => detectorsPerRing % (2 * views) === 0
  const [views, bins] = isStacked ? [usual.views, second] : fits(first) ? [first, second] : [second, first]
  const planes = valueCount(shape) / (views * bins)
  const segments = segmentsFor(usual, planes)
  if (!fits(views) || bins >= detectorsPerRing || bins < LEAST_BINS || !segments) return null
  const scanner = planes === 1 ? { ...usual.scanner, rings: 1 } : usual.scanner
  return { ...usual, scanner, views, bins, segments, tof: null }
}

/** Wider projections get voxels of several bins, since the time of a pass grows with the square of the width. */
const MAX_VOXELS_ACROSS = 512

/** Which of the last two axes holds the views. Null if the array is too narrow, and its numbers are not like projections. */
function viewAxisOf(shape: readonly number[], values: ArrayLike<number>): number | null {
  const strideOf = (axis: number): number => valueCount(shape.slice(axis + 1))
  const spread = (axis: number): number => unevenness(values, shape[axis], strideOf(axis))
  const [rowAxis, columnAxis] = [shape.length - 2, shape.length - 1]
  if (Math.min(shape[rowAxis], shape[columnAxis]) >= LEAST_BINS)
    return 2 * spread(columnAxis) < spread(rowAxis) ? columnAxis : rowAxis
  const [short, long] = shape[rowAxis] < shape[columnAxis] ? [rowAxis, columnAxis] : [columnAxis, rowAxis]
  const arePlausible = shape[short] >= LEAST_VIEWS && shape[long] >= LEAST_BINS && shape[long] <= LIMITS.axisLength
  const areEven = arePlausible && spread(short) < Math.min(0.3, spread(long) / 2)
  return areEven && smoothness(values, shape[long], strideOf(long)) > 0.3 ? short : null
}

/** The events of an array that is no sinogram, with the usual names for its columns. Any other file comes back as it is. */
export async function withUnnamedEvents(file: OpenedFile): Promise<OpenedFile> {
  const events = file.kind === 'array' && !isSparse(file) && unnamedEvents(file)
  if (!events) return file
  const values = await file.read()
  return viewAxisOf(longAxes(file.shape), values) === null
    ? unnamedEvents({ ...file, read: async () => values })!
    : file
}

function parallelGrid(bins: number, planes: number, binsPerVoxel: number): Grid {
  const across = Math.ceil(bins / binsPerVoxel)
  const { size, voxelMm, originMm } = centredGrid([across, across, planes], [bins / across, bins / across, 1])
  // The axis of rotation passes through a voxel's centre, as it does through a bin's.
  const firstMm = -Math.floor(across / 2) * voxelMm[0]
  return { size, voxelMm, originMm: [firstMm, firstMm, originMm[2]] }
}

async function parallelSinogram(file: ArrayFile): Promise<ArraySinogram> {
  const { path } = file
  const shape = longAxes(file.shape)
  if (shape.length < 2)
    throw new InputError(`${path} is a vector, so it needs its system matrix or its sinogram's header as --geometry.`)
  if (shape.length > 3)
    throw new InputError(`${path} has ${shape.length} axes, so it needs a header or a scanner as --geometry.`)
  const values = await file.read()
  const viewAxis = viewAxisOf(shape, values)
  if (viewAxis === null)
    throw new InputError(
      `${path} is ${shape.join(' × ')} numbers, which are not like the views of a sinogram. ${nameTheColumns(file)}`,
    )
  const viewsAreColumns = viewAxis === shape.length - 1
  const axes = [...(shape.length === 3 ? [0] : []), viewAxis, viewsAreColumns ? viewAxis - 1 : viewAxis + 1]
  const [bins, storedViews, planes = 1] = axes.map((axis) => shape[axis]).reverse()
  const steps = stepsInFullTurn(permuted(values, shape, axes), storedViews, bins)
  const views = steps ? viewsInHalfTurn(steps) : storedViews
  // The programs that put views in columns, scikit-image and MATLAB, have y up. So their views turn the other way.
  const finish: Arrangement['finish'] = (ordered) => {
    const folded = steps ? foldedViews(ordered, storedViews, bins, steps) : ordered
    return viewsAreColumns ? reversedViews(folded, views, bins) : folded
  }
  const layout: SinogramLayout = {
    scanner: {
      name: 'unknown',
      rings: planes,
      detectorsPerRing: 2 * views,
      radiusMm: bins,
      ringPitchMm: 1,
      viewOffsetRad: viewsAreColumns ? (Math.PI * (1 - views)) / views : 0,
      defaultBinMm: 1,
    },
    views,
    bins,
    arcBinMm: 1,
    segments: [{ minRingDifference: 0, maxRingDifference: 0, planes }],
    tof: null,
  }
  const notices = [
    `${path} comes with no geometry, so its ${viewsAreColumns ? 'columns' : 'rows'} are taken as ${storedViews} parallel projections over ${steps ? '360° (the second half mirrors the first)' : '180°'}, each of ${bins} bins of 1 mm${planes > 1 ? `, in ${planes} slices 1 mm apart` : ''}${viewsAreColumns ? ', turning as in scikit-image and MATLAB' : ''}.`,
  ]
  const [grid, firstGrid] = [Math.ceil(bins / MAX_VOXELS_ACROSS), 1].map((each) => parallelGrid(bins, planes, each))
  const isCoarse = grid.size[0] < bins
  if (isCoarse)
    notices.push(
      `${path} is so wide that the usual image has only ${grid.size[0]} voxels across, to save time. --voxel 1,1,1 gives one for each bin.`,
    )
  const sinogram = sinogramFile({ ...file, read: async () => values }, layout, { shape, axes, finish }, notices)
  return { ...sinogram, grid, ...(isCoarse && { firstGrid }) }
}

function nameTheColumns({ format }: ArrayFile): string {
  const how = format.startsWith('Table')
    ? 'in a first line'
    : 'as the fields of a structured array, or as the arrays of an .npz file'
  return `If these are events, name their columns ${how}, such as x1,y1,z1,x2,y2,z2,tof or crystal1,crystal2,time.`
}

/** Counts in a bare array, as a sinogram of a scanner or, without one, as parallel projections. */
export async function arraySinogram(file: ArrayFile, geometry: Geometry | null): Promise<ArraySinogram> {
  if (!geometry) return parallelSinogram(file)
  const { layout: usual, detector } = geometry
  const hint = file.shape.length === 2 && file.shape[1] < LEAST_BINS ? ` ${nameTheColumns(file)}` : ''
  if (!usual)
    throw new InputError(
      `${file.path} is a sinogram, but the geometry gives only crystals, and not which pairs make its bins.${hint}`,
    )
  const layout = [usual, { ...usual, tof: null }, resized(file.shape, usual)].find(
    (each) => each && arrange(file.shape, each),
  )
  if (!layout) {
    throw new InputError(
      `${file.path} is ${file.shape.join(' × ')} numbers, but the geometry's sinogram has ${describeAxes(usual)}.${hint}`,
    )
  }
  const order = layout.segments.length > 1 ? ', with its segments in ascending order of ring difference' : ''
  const notices =
    order || layout !== usual || longAxes(file.shape).length === 1
      ? [`${file.path} is taken as ${describeAxes(layout)}${order}.`]
      : []
  const sinogram = sinogramFile(file, layout, arrange(file.shape, layout)!, notices)
  return detector.cylinder ? sinogram : { ...sinogram, detector }
}

function describeAxes(layout: SinogramLayout): string {
  const nouns = ['TOF bin', 'plane', 'view', 'bin']
  return lengthsOf(layout)
    .map((length, axis) => counted(length, nouns[axis]))
    .slice(layout.tof ? 0 : 1)
    .join(' × ')
}

/** A correction in a bare array. It may lack the counts' TOF axis. */
export function arrayCorrection(file: ArrayFile, counts: SinogramFile): SinogramFile {
  const own = arrangements.get(counts.read)
  if (own?.shape.join() === longAxes(file.shape).join()) return sinogramFile(file, counts.layout, own, [])
  for (const layout of [counts.layout, { ...counts.layout, tof: null }]) {
    const arrangement = arrange(file.shape, layout)
    if (arrangement) return sinogramFile(file, layout, arrangement, [])
  }
  throw new InputError(
    `${file.path} is ${file.shape.join(' × ')} numbers, but ${counts.path} has ${describeAxes(counts.layout)}.`,
  )
}

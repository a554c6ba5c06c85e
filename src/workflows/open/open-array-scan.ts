// Gives a bare array the meaning of a sinogram.
import { permuted, valueCount } from '../../formats/arrays.js'
import { checkLimit, LIMITS } from '../../formats/io/limits.js'
import type { ArrayFile, Geometry, SinogramFile } from '../../formats/opened-file.js'
import { ascendingOrder, readInOrder } from '../../formats/sinogram-order.js'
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

/** How an array is brought to the axes TOF bin, plane, view, bin: axis i is axis `axes[i]` of `shape`. */
interface Arrangement {
  readonly shape: readonly number[]
  readonly axes: readonly number[]
}

export interface ArraySinogram extends SinogramFile {
  /** The image for projections that have no scanner. */
  readonly grid?: Grid
}

/** Fewer bins or views than this are more likely the columns of a list. */
const LEAST_BINS = 11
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
      const values = permuted(await file.read(), arrangement.shape, arrangement.axes)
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

/** The share by which the sums along one of the last two axes vary. Every view holds all the activity, so theirs hardly do. */
function unevenness(values: ArrayLike<number>, length: number, stride: number): number {
  const sums = new Float64Array(length)
  for (let at = 0; at < values.length; at++)
    if (Number.isFinite(values[at])) sums[Math.floor(at / stride) % length] += values[at]
  const mean = sums.reduce((total, sum) => total + sum) / length
  return Math.sqrt(sums.reduce((total, sum) => total + (sum - mean) ** 2, 0) / length) / Math.abs(mean)
}

async function parallelSinogram(file: ArrayFile): Promise<ArraySinogram> {
  const { path } = file
  const shape = longAxes(file.shape)
  if (shape.length < 2)
    throw new InputError(`${path} is a vector, so it needs its system matrix or its sinogram's header as --geometry.`)
  if (shape.length > 3)
    throw new InputError(`${path} has ${shape.length} axes, so it needs a header or a scanner as --geometry.`)
  const values = await file.read()
  const spreads = shape.map((length, axis) => unevenness(values, length, valueCount(shape.slice(axis + 1))))
  const [rowAxis, columnAxis] = [shape.length - 2, shape.length - 1]
  if (Math.min(shape[rowAxis], shape[columnAxis]) < LEAST_BINS) {
    throw new InputError(
      `${path} is ${shape.join(' × ')} numbers, too few across for a sinogram: if these are events, name their columns in a first line, such as x1,y1,z1,x2,y2,z2 or crystal1,crystal2.`,
    )
  }
  const viewsAreColumns = 2 * spreads[columnAxis] < spreads[rowAxis]
  const axes = [
    ...(shape.length === 3 ? [0] : []),
    ...(viewsAreColumns ? [columnAxis, rowAxis] : [rowAxis, columnAxis]),
  ]
  const [bins, views, planes = 1] = axes.map((axis) => shape[axis]).reverse()
  const layout: SinogramLayout = {
    scanner: {
      name: 'unknown',
      rings: planes,
      detectorsPerRing: 2 * views,
      radiusMm: bins,
      ringPitchMm: 1,
      viewOffsetRad: 0,
      defaultBinMm: 1,
    },
    views,
    bins,
    arcBinMm: 1,
    segments: [{ minRingDifference: 0, maxRingDifference: 0, planes }],
    tof: null,
  }
  const notice = `${path} comes with no geometry, so its ${viewsAreColumns ? 'columns' : 'rows'} are taken as ${views} parallel projections over 180°, each of ${bins} bins of 1 mm${planes > 1 ? `, in ${planes} slices 1 mm apart` : ''}.`
  const sinogram = sinogramFile({ ...file, read: async () => values }, layout, { shape, axes }, [notice])
  // The axis of rotation passes through a voxel's centre, as it does through a bin's.
  const { size, voxelMm, originMm } = centredGrid([bins, bins, planes], [1, 1, 1])
  return { ...sinogram, grid: { size, voxelMm, originMm: [-Math.floor(bins / 2), -Math.floor(bins / 2), originMm[2]] } }
}

/** Counts in a bare array, as a sinogram of a scanner or, without one, as parallel projections. */
export async function arraySinogram(file: ArrayFile, geometry: Geometry | null): Promise<ArraySinogram> {
  if (!geometry) return parallelSinogram(file)
  const { layout: usual, detector } = geometry
  if (!usual)
    throw new InputError(
      `${file.path} is a sinogram, but the geometry gives only crystals, and not which pairs make its bins.`,
    )
  const layout = [usual, { ...usual, tof: null }, resized(file.shape, usual)].find(
    (each) => each && arrange(file.shape, each),
  )
  if (!layout) {
    throw new InputError(
      `${file.path} is ${file.shape.join(' × ')} numbers, but the geometry's sinogram has ${describeAxes(usual)}.`,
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

// Where an Interfile image lies, and what its stored values mean. Each program that writes Interfile has its own rules.
import { centredGrid, mapAxes, type Grid, type Triple } from '../../solver/geometry/grid.js'
import { checkImageSize } from '../io/limits.js'
import { headerNumber, readScaleFactors } from './interfile-data.js'
import type { InterfileHeader } from './interfile-header.js'

export const AXIS_LABELS = ['x', 'y', 'z']

/** Interfile 3.3 is a stack of slices with no origin, as (X)MedCon writes it and GATE reads it. Siemens follows STIR. */
export type ImageDialect = 'STIR' | 'CASToR' | '3.3'

/** In the order of trust: the last ones count the slices of all time frames together. */
const SLICE_KEYS = [
  'number of slices',
  'number of images',
  'number of images this frame group',
  'number of images in this frame group',
  'number of images/energy window',
  'total number of images',
]

const offsetKey = (axis: number): string => `first pixel offset (mm) [${axis + 1}]`

export function imageDialect(header: InterfileHeader): ImageDialect {
  const isMarked = ['CASToR version', 'data rescale slope', 'data rescale offset'].some((key) => header.entry(key))
  if (isMarked || header.word('version of keys').startsWith('castor')) return 'CASToR'
  // In STIR's sense these offsets would put the image's corner on the axis, and STIR's type of data is PET.
  const isOnAxis = [0, 1].every((axis) => header.number(offsetKey(axis)) === 0)
  if (isOnAxis && ['static', 'dynamic'].includes(header.word('type of data'))) return 'CASToR'
  const isStack = !header.entry('matrix size [3]') && SLICE_KEYS.some((key) => header.entry(key))
  const isMedCon = header.word('conversion program').includes('medcon')
  // The old-style header that STIR writes beside each .hv is a stack too, but it labels its axes.
  return isMedCon || (isStack && !header.entry('matrix axis label [1]')) ? '3.3' : 'STIR'
}

function readSize(header: InterfileHeader): Triple {
  const dimensions = header.count('number of dimensions', 3)
  const extraAxes = Array.from({ length: Math.min(4, dimensions - 3) }, (_, axis) => `matrix size [${axis + 4}]`)
  if (dimensions < 2 || extraAxes.some((key) => header.number(key) !== 1))
    throw header.badValue('number of dimensions', '2 or 3 for an image')
  const size = mapAxes((axis) => {
    const [labelKey, sizeKey] = ['axis label', 'size'].map((part) => `matrix ${part} [${axis + 1}]`)
    if (!['', AXIS_LABELS[axis]].includes(header.word(labelKey))) throw header.badValue(labelKey, AXIS_LABELS[axis])
    if (axis < 2 || header.entry(sizeKey)) return header.count(sizeKey)
    return header.count(SLICE_KEYS.find((key) => header.entry(key)) ?? sizeKey, dimensions === 2 ? 1 : undefined)
  })
  checkImageSize(header.path, size)
  const orientation = header.word('slice orientation')
  if (['coronal', 'sagittal'].includes(orientation))
    throw header.fault(`holds ${orientation} slices, so it must be resliced into transverse ones first`)
  return size
}

function readLengthMm(header: InterfileHeader, key: string, unitMm = 1): number | undefined {
  const length = header.number(key)
  if (length === undefined) return undefined
  if (length * unitMm >= 1e-4 && length * unitMm <= 1e5) return headerNumber(length * unitMm)
  throw header.badValue(key, 'a length from 0.0001 to 100000 mm')
}

/** The standard counts a slice's thickness in pixels. GATE, and STIR's old-style header, put mm under the same key. */
function sliceSpacingMm(header: InterfileHeader, dialect: ImageDialect, pixelMm: number): number | undefined {
  const separationKey = ['centre-centre', 'center-center']
    .map((words) => `${words} slice separation (pixels)`)
    .find((key) => header.positive(key))
  if (separationKey) return readLengthMm(header, separationKey, pixelMm)
  const key = 'slice thickness (pixels)'
  const thickness = header.number(key)
  if (thickness === undefined) return undefined
  if (dialect === 'CASToR' || header.entry('conversion program')) return readLengthMm(header, key, pixelMm)
  if (dialect === 'STIR' && !header.entry('number of dimensions')) return readLengthMm(header, key)
  const isInMm = header.entry('number of images') !== undefined || Math.abs(thickness / pixelMm - 1) < 1e-3
  const spacingMm = readLengthMm(header, key, isInMm ? 1 : pixelMm)
  if (pixelMm !== 1)
    header.warn(
      `gives a slice thickness of ${thickness}, which Interfile counts in pixels and GATE in mm. It is taken as ${spacingMm} mm; if that is wrong, add "scaling factor (mm/pixel) [3]"`,
    )
  return spacingMm
}

function readVoxelMm(header: InterfileHeader, dialect: ImageDialect): Triple {
  const stated = (axis: number): number | undefined =>
    readLengthMm(header, `scale factor (mm/pixel) [${axis + 1}]`) ??
    readLengthMm(header, `scaling factor (mm/pixel) [${axis + 1}]`)
  const pixelMm = ((stated(0) ?? 1) + (stated(1) ?? 1)) / 2
  return mapAxes((axis) => {
    const lengthMm = stated(axis) ?? (axis === 2 ? sliceSpacingMm(header, dialect, pixelMm) : undefined)
    if (lengthMm === undefined) header.warn(`gives no voxel size along ${AXIS_LABELS[axis]}, so 1 mm is taken`)
    return lengthMm ?? 1
  })
}

/** CASToR's projector adds the offset to each LOR and keeps the image centred, so the image's centre lies at minus the offset. */
function castorOriginMm(header: InterfileHeader, centred: Grid): Triple {
  const centreMm = mapAxes((axis) => {
    const keys = [offsetKey(axis), `origin (mm) [${axis + 1}]`, `offset [${axis + 1}]`]
    return 0 - (keys.map((key) => header.number(key)).find((offsetMm) => offsetMm !== undefined) ?? 0)
  })
  if (centreMm.some((mm) => mm !== 0))
    header.warn(
      `is a CASToR image with an offset. As in CASToR's projector, its centre is put at minus the offset: (${centreMm.join(', ')}) mm`,
    )
  return mapAxes((axis) => headerNumber(centred.originMm[axis] + centreMm[axis]))
}

/** STIR's projectors put an image's middle plane at the scanner's centre, and then shift it by its z offset. */
export function stirOffsetsMm({ size, voxelMm, originMm }: Grid): Triple {
  return mapAxes((axis) => headerNumber(originMm[axis] + (axis === 2 ? ((size[2] - 1) / 2) * voxelMm[2] : 0)))
}

/** Without offsets, STIR puts voxel ⌊n/2⌋ on the axis. Only such an image has the origin that its usual projector needs. */
export function stirDefaultOffsetsMm({ size, voxelMm }: Omit<Grid, 'originMm'>): Triple {
  return mapAxes((axis) => (axis === 2 ? 0 : -Math.floor(size[axis] / 2) * voxelMm[axis]))
}

function stirOriginMm(header: InterfileHeader, centred: Grid, defaultsMm: Triple): Triple {
  const stated = [0, 1, 2].map((axis) => header.number(offsetKey(axis)))
  const lacking = AXIS_LABELS.filter((_, axis) => stated[axis] === undefined && centred.size[axis] > 1)
  if (lacking.length > 0 && stated.some((offsetMm) => offsetMm !== undefined))
    header.warn(`gives no first pixel offset along ${lacking.join(' or ')}, so it is centred that way`)
  return mapAxes((axis) => headerNumber((stated[axis] ?? defaultsMm[axis]) + (axis === 2 ? centred.originMm[2] : 0)))
}

export function readImageGrid(header: InterfileHeader, dialect: ImageDialect): Grid {
  const centred = centredGrid(readSize(header), readVoxelMm(header, dialect))
  if (header.entries.some(({ name }) => /umap origin/i.test(name)))
    header.warn(
      "is one of Siemens' hardware μ maps. It is centred, as its origin and the bed's position are not applied",
    )
  if (dialect === 'CASToR') return { ...centred, originMm: castorOriginMm(header, centred) }
  const defaultsMm = dialect === 'STIR' ? stirDefaultOffsetsMm(centred) : stirOffsetsMm(centred)
  return { ...centred, originMm: stirOriginMm(header, centred, defaultsMm) }
}

/** A value is the stored number times its plane's slope, plus the intercept. There is one slope, or one for each plane. */
export function readRescaling(header: InterfileHeader, dialect: ImageDialect): { slopes: number[]; intercept: number } {
  const first = (...keys: string[]): number | undefined => keys.map((key) => header.number(key)).find(Boolean)
  const slope = first('data rescale slope', 'NUD/rescale slope', 'rescale slope', 'image slope')
  const intercept =
    first('data rescale offset', 'data rescale intercept', 'NUD/rescale intercept', 'rescale intercept') ??
    first('image intercept') ??
    0
  // (X)MedCon repeats its slope as the quantification units. CASToR multiplies the two.
  if (slope !== undefined && dialect !== 'CASToR' && slope !== 1) return { slopes: [slope], intercept }
  return { slopes: readScaleFactors(header).map((factor) => factor * (slope ?? 1)), intercept }
}

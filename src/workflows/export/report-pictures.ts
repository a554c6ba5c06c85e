// The image in a report: three planes and a projection, as radiologists view them.
import { encode } from 'fast-png'
import { RAS_SIGNS } from '../../formats/patient-position.js'
import { mapAxes, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { brief } from '../facts.js'
import type { Reconstruction } from '../run/run.js'

export interface ReportPane {
  readonly name: string
  readonly caption: string
  /** The patient's sides at two of its edges. */
  readonly top: string
  readonly left: string
  /** Its size on a page, in CSS pixels. */
  readonly width: number
  readonly height: number
  readonly png: Uint8Array
}

export interface ReportPictures {
  readonly panes: readonly ReportPane[]
  /** The value that is drawn black, with its unit. */
  readonly black: string
}

const PANES = [
  { name: 'Transaxial', across: 0, down: 1, isProjection: false },
  { name: 'Coronal', across: 0, down: 2, isProjection: false },
  { name: 'Sagittal', across: 1, down: 2, isProjection: false },
  { name: 'Maximum-intensity projection', across: 0, down: 2, isProjection: true },
]
/** The patient's side at which each axis's pixels start. */
const FIRST_SIDES = ['R', 'A', 'S']
const LONGEST_SIDE_PX = 400

/** The planes that each halve the activity. Unlike the centre of mass, none can fall in the void between two sources. */
function medianVoxel({ grid: { size }, values }: Volume): Triple {
  const strides = [1, size[0], size[0] * size[1]]
  return mapAxes((axis) => {
    const sums = new Float64Array(size[axis])
    for (let at = 0; at < values.length; at++)
      sums[Math.floor(at / strides[axis]) % size[axis]] += Math.max(0, values[at])
    let rest = sums.reduce((total, sum) => total + sum) / 2
    return sums.findIndex((sum) => (rest -= sum) <= 0)
  })
}

export function reportPictures({ image, patientPosition, unit }: Omit<Reconstruction, 'report'>): ReportPictures {
  const { values, grid } = image
  const { size, voxelMm, originMm } = grid
  const strides = [1, size[0], size[0] * size[1]]
  const offset = (axis: number, pixel: number): number =>
    strides[axis] * (RAS_SIGNS[patientPosition][axis] > 0 ? size[axis] - 1 - pixel : pixel)
  const centre = medianVoxel(image)
  let black = 0
  for (const value of values) black = Math.max(black, value)
  const pixelsPerMm = LONGEST_SIDE_PX / Math.max(...mapAxes((axis) => size[axis] * voxelMm[axis]))

  const solid = PANES.filter(
    ({ across, down, isProjection }) => size[across] > 1 && size[down] > 1 && !(isProjection && size[1] === 1),
  )
  const panes = (solid.length > 0 ? solid : PANES.slice(0, 2)).map(({ name, across, down, isProjection }) => {
    const normal = 3 - across - down
    const [width, height] = [size[across], size[down]]
    const [first, last] = isProjection ? [0, size[normal] - 1] : [centre[normal], centre[normal]]
    const data = Uint8ClampedArray.from({ length: width * height }, (_, pixel) => {
      const start = offset(across, pixel % width) + offset(down, Math.floor(pixel / width))
      let value = 0
      for (let depth = first; depth <= last; depth++) value = Math.max(value, values[start + depth * strides[normal]])
      return 255 * (1 - value / (black || 1))
    })
    const png = encode({ width, height, data, channels: 1, depth: 8 })
    const [shownWidth, shownHeight] = [across, down].map((axis) => Math.ceil(size[axis] * voxelMm[axis] * pixelsPerMm))
    const place = !isProjection && `, ${'xyz'[normal]} = ${brief(originMm[normal] + first * voxelMm[normal])} mm`
    const [top, left] = [FIRST_SIDES[down], FIRST_SIDES[across]]
    return { name, caption: name + (place || ''), top, left, width: shownWidth, height: shownHeight, png }
  })
  return { panes, black: `${brief(black)} (${unit})` }
}

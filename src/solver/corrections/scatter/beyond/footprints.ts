// Roughly where the scatter of a small source beyond the rings falls. One source on the axis of a water cylinder is
// simulated for each distance from the rings, and stands for all others at that distance. These footprints only steer
// the fit: what it finds is simulated in the patient, and the next round corrects what they got wrong.
import { centredGrid, mapAxes, voxelCount, type Volume } from '../../../geometry/grid.js'
import { sum } from '../../../value-summary.js'
import { axisOver, centreOf, placeOn, type CellAxis } from '../lor-cells.js'
import { blurredInTime, WHOLE_WINDOW, type ScatterTable, type TableShape } from '../scatter-table.js'
import type { EndSlabs } from './end-slabs.js'
import type { Block, Sources, Zone } from './sources.js'

const WATER_PER_CM = 0.096
const CUBES_ACROSS = 17
/** The least ∫ μ that is assumed through a source, since the patient may be wider beyond the rings than at their end. */
const LEAST_THICKNESS = 0.5
/** Of a profile's peak. */
const NEGLIGIBLE = 0.01

export type Simulator = (muPerCm: Volume, activity: Volume, shape: TableShape) => Promise<ScatterTable>

interface Profile {
  readonly axis: CellAxis
  readonly values: Float64Array
}

/** A footprint is the product of three profiles. The heights are those of a source beyond the high end. */
export interface Footprint {
  readonly heights: Float64Array
  readonly across: Profile
  readonly along: Profile
}

/** Of the photon pairs that start on a line with this ∫ μ, the share that scatters once. */
const scatteredOnce = (thickness: number): number => thickness * Math.exp(-thickness)

function valueAt({ axis, values }: Profile, mm: number): number {
  if (axis.count === 1) return values[0]
  const place = placeOn(axis, mm) - 0.5
  const cell = Math.floor(place)
  return cell < 0 || cell + 1 >= axis.count ? 0 : values[cell] + (place - cell) * (values[cell + 1] - values[cell])
}

/** Symmetric, and 0 where it is negligible. */
function profile(axis: CellAxis, sums: Float64Array, scale: number): Profile {
  const values = sums.map((value, cell) => (scale * (value + sums[sums.length - 1 - cell])) / 2)
  const least = NEGLIGIBLE * Math.max(...values)
  return { axis, values: values.map((value) => (value > least ? value : 0)) }
}

function waterCylinder(diameterMm: number, lengthMm: number): Volume {
  const cubeMm = diameterMm / CUBES_ACROSS
  const grid = centredGrid(
    [CUBES_ACROSS, CUBES_ACROSS, Math.ceil(lengthMm / cubeMm)],
    mapAxes(() => cubeMm),
  )
  const fromAxis = (place: number): number => (place % CUBES_ACROSS) - (CUBES_ACROSS - 1) / 2
  const values = new Float32Array(voxelCount(grid)).map((_, j) =>
    Math.hypot(fromAxis(j), fromAxis(Math.floor(j / CUBES_ACROSS))) < CUBES_ACROSS / 2 ? WATER_PER_CM : 0,
  )
  return { grid, values }
}

export async function simulateFootprint(
  { scan: { cells, timing }, time: bins }: EndSlabs,
  { blockMm, diameterMm, grid }: Sources,
  { from, to, fromMm }: Zone,
  simulate: Simulator,
): Promise<Footprint> {
  const { offset, height, rise } = cells
  const surface = { ...cells.surface, centreMm: [0, 0, 0] as const, panels: [] }
  const shape = {
    cells: { ...cells, surface, pivotMm: [0, 0] as const, angles: 1, rise: { ...rise, count: 1 } },
    time: timing ? axisOver(surface.radiusMm, offset.widthMm) : WHOLE_WINDOW,
  }
  const [, , planeMm] = grid.voxelMm
  const source = {
    grid: { size: [1, 1, to - from], voxelMm: [blockMm, blockMm, planeMm], originMm: [0, 0, fromMm + planeMm / 2] },
    values: new Float32Array(to - from).fill(1),
  } as const
  const water = waterCylinder(diameterMm, grid.size[2] * grid.voxelMm[2])
  const { time, values } = blurredInTime(await simulate(water, source, shape), timing && timing.tof)
  const [heights, across, along] = [height, offset, time].map(({ count }) => new Float64Array(count))
  values.forEach((value, at) => {
    heights[Math.floor(at / time.count) % height.count] += value
    across[Math.floor(at / time.count / height.count)] += value
    along[at % time.count] += value
  })
  const total = sum(heights) || 1
  return {
    heights: heights.map((value) => value / scatteredOnce(0.1 * WATER_PER_CM * diameterMm)),
    across: profile(offset, across, 1 / total),
    along: profile(time, along, bins.widthMm / total),
  }
}

/** The scatter of a zone's blocks in the slabs' bins. */
export class ZoneFootprints {
  /** By block · views + view. */
  private readonly profiles: { readonly across: Float64Array; readonly along: Float64Array }[]
  /** By slab · rays + ray. */
  private readonly gains: Float64Array

  constructor(
    private readonly slabs: EndSlabs,
    side: number,
    readonly blocks: readonly Block[],
    { heights, across, along }: Footprint,
  ) {
    const { scan, views, offsets, rays, time } = slabs
    const { pivotMm, surface } = scan.cells
    const end = slabs.slabs.at(side < 0 ? 0 : -1)!
    this.profiles = blocks.flatMap(({ xMm, yMm }) =>
      Array.from({ length: views }, (_, view) => {
        const [cos, sin] = [Math.cos(slabs.angleOf(view)), Math.sin(slabs.angleOf(view))]
        const offsetMm = (xMm - pivotMm[0]) * sin - (yMm - pivotMm[1]) * cos
        const tofMm = (surface.centreMm[0] - xMm) * cos + (surface.centreMm[1] - yMm) * sin
        const shares = new Float64Array(offsets).map((_, offset) => valueAt(across, slabs.offsetMm(offset) - offsetMm))
        const nearest = view * offsets + shares.indexOf(Math.max(...shares))
        const strength = scatteredOnce(Math.max(LEAST_THICKNESS, slabs.thickness(end, nearest)))
        return {
          across: shares,
          along: new Float64Array(time.count).map((_, bin) => strength * valueAt(along, centreOf(time, bin) - tofMm)),
        }
      }),
    )
    this.gains = new Float64Array(slabs.slabs.length * rays).map((_, at) => {
      const { height, detection } = slabs.slabs[Math.floor(at / rays)]
      return heights[side < 0 ? heights.length - 1 - height : height] * detection[at % rays]
    })
  }

  /** Adds the counts that the blocks give with these activities. */
  addCounts(counts: Float64Array, activities: readonly number[]): void {
    const { views, offsets, rays } = this.slabs
    const times = this.slabs.time.count
    if (activities.every((activity) => activity === 0)) return
    const flat = new Float64Array(rays * times)
    this.profiles.forEach(({ across, along }, at) => {
      const activity = activities[Math.floor(at / views)]
      for (let offset = 0; activity !== 0 && offset < offsets; offset++) {
        const first = ((at % views) * offsets + offset) * times
        const weight = activity * across[offset]
        for (let bin = 0; weight !== 0 && bin < times; bin++) flat[first + bin] += weight * along[bin]
      }
    })
    this.gains.forEach((gain, ray) => {
      for (let bin = 0; bin < times; bin++) counts[ray * times + bin] += gain * flat[(ray % rays) * times + bin]
    })
  }
}

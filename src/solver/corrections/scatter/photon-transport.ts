// A Monte Carlo simulation of the photon pairs that are detected after any number of Compton scatterings.
//
// Following photons as nature does would waste nearly all of them, so each annihilation is made to count. Its direction
// is drawn mostly toward the rings. Each of its two photons then gives several weighted arrivals: one unscattered, and
// some that are forced to scatter, through angles that the energy window accepts. Every arrival of the one photon is
// paired with every arrival of the other.
import { defineTask, type TaskContext } from '../../compute/task.js'
import type { Volume } from '../../geometry/grid.js'
import { seededRandom, type Random } from '../../random.js'
import { ANGLE_QUANTILES, ENERGY_NODES, type ComptonTables } from './compton.js'
import { stepsToSurface } from './detector-surface.js'
import { cellCount, LorLocator, placeOn } from './lor-cells.js'
import { unusedHeights, type TableShape } from './scatter-table.js'

export interface Transport {
  /** Its voxels must be cubes. */
  readonly muPerCm: Volume
  readonly activity: Volume
  readonly compton: ComptonTables
  readonly shape: TableShape
  readonly annihilations: number
  readonly seed: number
}

const BLOCK_ANNIHILATIONS = 2048
/** The μ map is sampled this many voxels apart along a ray. */
const STEP_VOXELS = 1.5
/** The share of the directions that are drawn from the whole sphere, for pairs in which both photons scatter. */
const ISOTROPIC_SHARE = 0.16
/** How often a photon is scattered anew if its partner reaches the rings unscattered. Otherwise once is enough. */
const SPLITS = 5
/** A scattered photon that heads past the rings can only count if it scatters again, so only this share is followed. */
const STRAY_SHARE = 0.5
/** Nearly axial LORs are so few that one event would outweigh its cell. */
const MOST_STEEPNESS = 20
/** An arrival is x, y and z on the surface, the length of the way there, and a weight. */
const FIELDS = 5

/** Follows one of an annihilation's two photons. */
class Photon {
  /** The first arrival is the unscattered one, with a weight of 0 if that misses the rings. */
  readonly arrivals = new Float64Array(FIELDS * (SPLITS + 1))
  count = 0
  /** The optical depth at 511 keV up to the end of each step of the photon's first flight. */
  private readonly depths: Float64Array
  private steps = 0
  private firstStepMm = 0
  private readonly start = new Float64Array(6)
  private readonly stepMm: number
  random: Random = Math.random

  constructor(
    private readonly job: Transport,
    /** Photons that arrive further than this from the scanner's centre along z are of no use. */
    private readonly reachMm: number,
  ) {
    const { size, voxelMm } = job.muPerCm.grid
    this.stepMm = STEP_VOXELS * voxelMm[0]
    this.depths = new Float64Array(Math.ceil(Math.hypot(...size) / STEP_VOXELS) + 2)
  }

  /**
   * Goes along a ray until the optical depth passes `limit`, and gives the distance in mm, or −1 if it leaves the map
   * first. With no limit it notes the depth of each step.
   */
  private fly(x: number, y: number, z: number, dx: number, dy: number, dz: number, limit: number): number {
    const { grid, values } = this.job.muPerCm
    const { size, originMm, voxelMm } = grid
    const sizeX = size[0]
    const sizeY = size[1]
    let i = (x - originMm[0]) / voxelMm[0] + 0.5
    let j = (y - originMm[1]) / voxelMm[0] + 0.5
    let k = (z - originMm[2]) / voxelMm[0] + 0.5
    const entry = Math.max(
      0,
      ((dx > 0 ? 0 : sizeX) - i) / dx,
      ((dy > 0 ? 0 : sizeY) - j) / dy,
      ((dz > 0 ? 0 : size[2]) - k) / dz,
    )
    const exit = Math.min(
      ((dx > 0 ? sizeX : 0) - i) / dx,
      ((dy > 0 ? sizeY : 0) - j) / dy,
      ((dz > 0 ? size[2] : 0) - k) / dz,
    )
    const first = entry + STEP_VOXELS * this.random() + 1e-6
    const steps = exit > first ? Math.ceil((exit - 1e-6 - first) / STEP_VOXELS) : 0
    i += first * dx
    j += first * dy
    k += first * dz
    const { depths } = this
    const isNoted = limit === Infinity
    const depthPerMu = 0.1 * this.stepMm
    let depth = 0
    for (let step = 0; step < steps; step++) {
      depth += depthPerMu * values[((k | 0) * sizeY + (j | 0)) * sizeX + (i | 0)]
      if (isNoted) depths[step] = depth
      else if (depth > limit) return first * voxelMm[0] + step * this.stepMm
      i += STEP_VOXELS * dx
      j += STEP_VOXELS * dy
      k += STEP_VOXELS * dz
    }
    if (isNoted) {
      this.steps = steps
      this.firstStepMm = first * voxelMm[0]
    }
    return -1
  }

  private arrive(x: number, y: number, z: number, pathMm: number, weight: number): void {
    const { arrivals } = this
    const at = FIELDS * this.count++
    arrivals[at] = x
    arrivals[at + 1] = y
    arrivals[at + 2] = z
    arrivals[at + 3] = pathMm
    arrivals[at + 4] = weight
  }

  private get depth(): number {
    return this.steps > 0 ? this.depths[this.steps - 1] : 0
  }

  /** Starts the photon, which meets the surface after `toSurfaceMm`. True if it is within reach there. */
  emit(x: number, y: number, z: number, dx: number, dy: number, dz: number, toSurfaceMm: number): boolean {
    const { start } = this
    start[0] = x
    start[1] = y
    start[2] = z
    start[3] = dx
    start[4] = dy
    start[5] = dz
    this.fly(x, y, z, dx, dy, dz, Infinity)
    const endZ = z + toSurfaceMm * dz
    const isInReach = Math.abs(endZ - this.job.shape.cells.surface.centreMm[2]) < this.reachMm
    this.count = 0
    this.arrive(x + toSurfaceMm * dx, y + toSurfaceMm * dy, endZ, toSurfaceMm, isInReach ? Math.exp(-this.depth) : 0)
    return isInReach
  }

  /** Scatters the photon `splits` times over, at places spread evenly through its chances of scattering. */
  scatter(splits: number): void {
    const chance = 1 - Math.exp(-this.depth)
    if (chance === 0) return
    const shift = this.random()
    for (let split = 0, step = 0; split < splits; split++) {
      const depth = -Math.log(1 - (chance * (split + shift)) / splits)
      while (step < this.steps - 1 && this.depths[step] <= depth) step++
      this.followFrom(this.firstStepMm + step * this.stepMm, chance / splits)
    }
  }

  private followFrom(firstFlightMm: number, weight: number): void {
    const { start, random } = this
    const { nodesPerK, attenuation, survival, losses } = this.job.compton
    const { surface } = this.job.shape.cells
    let x = start[0]
    let y = start[1]
    let z = start[2]
    let dx = start[3]
    let dy = start[4]
    let dz = start[5]
    let pathMm = 0
    for (let flightMm = firstFlightMm, k = 1, node = 0; ;) {
      x += flightMm * dx
      y += flightMm * dy
      z += flightMm * dz
      pathMm += flightMm
      weight *= survival[node]
      const quantile = ANGLE_QUANTILES * random()
      const at = node * (ANGLE_QUANTILES + 1) + (quantile | 0)
      const loss = losses[at] + (quantile - (quantile | 0)) * (losses[at + 1] - losses[at])
      k += loss
      node = ((k - 1) * nodesPerK + 0.5) | 0
      if (node >= ENERGY_NODES || weight === 0) return

      // A point in the unit disc gives the azimuth of the deflection, with no sine to compute.
      let a: number, b: number, square: number
      do {
        a = 2 * random() - 1
        b = 2 * random() - 1
        square = a * a + b * b
      } while (square > 1 || square === 0)
      const flat = dx * dx + dy * dy + 1e-12
      const scale = Math.sqrt((loss * (2 - loss)) / (square * flat))
      const newX = (1 - loss) * dx + scale * (a * dx * dz - b * dy)
      dy = (1 - loss) * dy + scale * (a * dy * dz + b * dx)
      dz = (1 - loss) * dz - scale * a * flat
      dx = newX

      const toSurfaceMm = stepsToSurface(surface, x, y, dx, dy)
      if (!(toSurfaceMm > 0)) return
      const isInReach = Math.abs(z + toSurfaceMm * dz - surface.centreMm[2]) < this.reachMm
      if (!isInReach) {
        if (random() > STRAY_SHARE) return
        weight /= STRAY_SHARE
      }
      flightMm = this.fly(x, y, z, dx, dy, dz, -Math.log(1e-12 + random()) / attenuation[node])
      if (flightMm >= 0) continue
      if (isInReach)
        this.arrive(x + toSurfaceMm * dx, y + toSurfaceMm * dy, z + toSurfaceMm * dz, pathMm + toSurfaceMm, weight)
      return
    }
  }
}

const sineOf = (riseMm: number, runMm: number): number => riseMm / Math.sqrt(riseMm * riseMm + runMm * runMm)

class Simulation {
  readonly sums: Float32Array
  private readonly photons: readonly [Photon, Photon]
  private readonly locator: LorLocator
  private readonly unusedHeights: Int32Array
  private readonly reachMm: number

  constructor(private readonly job: Transport) {
    const { cells, time } = job.shape
    const reachMm = (this.reachMm = (cells.height.count * cells.height.widthMm + cells.rise.widthMm) / 2)
    this.sums = new Float32Array(cellCount(cells) * time.count)
    this.photons = [new Photon(job, reachMm), new Photon(job, reachMm)]
    this.locator = new LorLocator(cells)
    this.unusedHeights = unusedHeights(cells)
  }

  set random(random: Random) {
    for (const photon of this.photons) photon.random = random
  }

  /** `turn` and `tilt` are uniform numbers that pick the direction. */
  annihilate(x: number, y: number, z: number, turn: number, tilt: number, weight: number): void {
    const { surface } = this.job.shape.cells
    const cos = Math.cos(Math.PI * turn)
    const sin = Math.sin(Math.PI * turn)
    const aheadMm = stepsToSurface(surface, x, y, cos, sin)
    const behindMm = stepsToSurface(surface, x, y, -cos, -sin)
    if (!(aheadMm > 0 && behindMm > 0)) return

    // The ranges of dz in which the one photon, and the other, arrives within reach.
    const belowMm = surface.centreMm[2] - this.reachMm - z
    const aboveMm = belowMm + 2 * this.reachMm
    const aheadFrom = sineOf(belowMm, aheadMm)
    const aheadRange = sineOf(aboveMm, aheadMm) - aheadFrom
    const behindFrom = sineOf(-aboveMm, behindMm)
    const behindRange = sineOf(-belowMm, behindMm) - behindFrom
    const aimed = (1 - ISOTROPIC_SHARE) / 2
    let dz = (2 * (tilt - 2 * aimed)) / ISOTROPIC_SHARE - 1
    if (tilt < aimed) dz = aheadFrom + (aheadRange * tilt) / aimed
    else if (tilt < 2 * aimed) dz = behindFrom + (behindRange * (tilt - aimed)) / aimed
    let density = ISOTROPIC_SHARE / 2
    if (dz >= aheadFrom && dz <= aheadFrom + aheadRange) density += aimed / aheadRange
    if (dz >= behindFrom && dz <= behindFrom + behindRange) density += aimed / behindRange
    const flat = Math.sqrt(1 - dz * dz)
    if (!(flat > 1e-3)) return

    const first = this.photons[0]
    const second = this.photons[1]
    const firstArrives = first.emit(x, y, z, flat * cos, flat * sin, dz, aheadMm / flat)
    const secondArrives = second.emit(x, y, z, -flat * cos, -flat * sin, -dz, behindMm / flat)
    first.scatter(secondArrives ? SPLITS : 1)
    if (firstArrives || first.count > 1) second.scatter(firstArrives ? SPLITS : 1)
    for (let one = firstArrives ? 0 : 1; one < first.count; one++) {
      for (let other = one > 0 && secondArrives ? 0 : 1; other < second.count; other++)
        this.record(first.arrivals, FIELDS * one, second.arrivals, FIELDS * other, weight / (2 * density))
    }
  }

  private record(starts: Float64Array, start: number, ends: Float64Array, end: number, weight: number): void {
    const { locator } = this
    const { cells, time } = this.job.shape
    locator.locateOnSurface(
      starts[start],
      starts[start + 1],
      starts[start + 2],
      ends[end],
      ends[end + 1],
      ends[end + 2],
    )
    const { chordMm, riseMm } = locator
    const rise = Math.floor(placeOn(cells.rise, riseMm))
    if (!(rise >= 0 && rise < cells.rise.count && locator.isInField)) return
    const height = Math.floor(placeOn(cells.height, locator.heightMm))
    if (Math.min(height, cells.height.count - 1 - height) < this.unusedHeights[rise]) return
    const moment =
      time.count === 1 ? 0 : Math.floor(placeOn(time, (locator.sign * (ends[end + 3] - starts[start + 3])) / 2))
    if (moment < 0 || moment >= time.count) return
    // A cell holds LORs in proportion to cos⁴ of their tilt, over their length.
    const steepness = Math.min(MOST_STEEPNESS, 1 + (riseMm * riseMm) / (chordMm * chordMm))
    this.sums[(locator.firstCell + height * cells.rise.count + rise) * time.count + moment] +=
      weight * starts[start + 4] * ends[end + 4] * chordMm * steepness * steepness
  }
}

/** The multiples of these two, modulo 1, fill the unit square evenly. */
const [TURN_STEP, TILT_STEP] = [0.7548776662466927, 0.5698402909980532]

const EDGE_RETRIES = 5
const LEAST_MATTER_PER_CM = 0.015

function isMatterAt({ grid: { size, voxelMm, originMm }, values }: Volume, x: number, y: number, z: number): boolean {
  const i = Math.round((x - originMm[0]) / voxelMm[0])
  const j = Math.round((y - originMm[1]) / voxelMm[1])
  const k = Math.round((z - originMm[2]) / voxelMm[2])
  return i >= 0 && i < size[0] && j >= 0 && j < size[1] && values[(k * size[1] + j) * size[0] + i] > LEAST_MATTER_PER_CM
}

function transport(job: Transport, { slice, stopped }: TaskContext): Float32Array {
  const { activity, annihilations, shape, seed } = job
  const { size, voxelMm, originMm } = activity.grid
  const { angles, offset, height, rise } = shape.cells
  const simulation = new Simulation(job)
  let total = 0
  for (const value of activity.values) total += value
  if (!(total > 0)) return simulation.sums
  // Unscattered pairs along a bundle of LORs number its line integral times its area and solid angle, over 2π.
  const cellMeasure = (Math.PI / angles) * offset.widthMm * height.widthMm * rise.widthMm * shape.time.widthMm
  const weight = (2 * Math.PI * total * voxelMm[0] * voxelMm[1] * voxelMm[2]) / annihilations / cellMeasure

  let voxel = 0
  let passed = activity.values[0]
  // Each block has random numbers of its own, so that the result does not depend on how many threads share them.
  for (let block = slice.index; block * BLOCK_ANNIHILATIONS < annihilations && !stopped(); block += slice.count) {
    const random = (simulation.random = seededRandom(seed * 2 ** 32 + block))
    const [turn, tilt] = [random(), random()]
    const end = Math.min(annihilations, (block + 1) * BLOCK_ANNIHILATIONS)
    for (let index = block * BLOCK_ANNIHILATIONS; index < end; index++) {
      const place = ((index + 0.5) * total) / annihilations
      while (passed < place) passed += activity.values[++voxel]
      const row = (voxel / size[0]) | 0
      const x = originMm[0] + (voxel - row * size[0] + random() - 0.5) * voxelMm[0]
      const y = originMm[1] + ((row % size[1]) + random() - 0.5) * voxelMm[1]
      const z = originMm[2] + (((row / size[1]) | 0) + random() - 0.5) * voxelMm[2]
      let i = x
      let j = y
      let k = z
      // A coarse image spills over the patient's edge, where its photons would scatter too little, so that part is drawn back in.
      for (let retry = 0; retry < EDGE_RETRIES && !isMatterAt(job.muPerCm, i, j, k); retry++) {
        i = x + (2 * random() - 1) * voxelMm[0]
        j = y + (2 * random() - 1) * voxelMm[1]
        k = z + (2 * random() - 1) * voxelMm[2]
      }
      const [turns, tilts] = [turn + index * TURN_STEP, tilt + index * TILT_STEP]
      simulation.annihilate(i, j, k, turns - Math.floor(turns), tilts - Math.floor(tilts), weight)
    }
  }
  return simulation.sums
}

export const transportTask = defineTask('transportPhotons', transport)

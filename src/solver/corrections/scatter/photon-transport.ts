// A Monte Carlo simulation of the photon pairs that are detected after any number of Compton scatterings.
//
// Following photons as nature does would waste nearly all of them, so each annihilation is made to count. Its direction
// is drawn mostly toward the rings. Each of its two photons then gives several weighted arrivals: one unscattered, and
// one from each place where it is forced to scatter, aimed at the rings. The arrivals of the two are then paired.
import { defineTask, type TaskContext } from '../../compute/task.js'
import type { Volume } from '../../geometry/grid.js'
import { seededRandom, type Random } from '../../random.js'
import { sum } from '../../value-summary.js'
import { stepsToSurface } from './detector-surface.js'
import { cellCount, LorLocator, placeOn } from './lor-cells.js'
import { FIELDS, Photon, sineOf, SPLITS, type PhotonWorld } from './photon.js'
import { unusedHeights } from './scatter-table.js'

export interface Transport extends PhotonWorld {
  /** It may be a change of activity, with either sign. */
  readonly activity: Volume
  /** In voxels: over how wide a square each voxel's annihilations are spread. Left out, it is 1. */
  readonly spread?: number
  readonly annihilations: number
  readonly seed: number
}

const BLOCK_ANNIHILATIONS = 2048
/** The share of the directions that are drawn from the whole sphere, for pairs in which both photons scatter. */
const ISOTROPIC_SHARE = 0.16
/** Nearly axial LORs are so few that one event would outweigh its cell. */
const MOST_STEEPNESS = 20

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
    weight /= 2 * density
    for (let one = 1; secondArrives && one < first.count; one++) this.record(one, 0, weight)
    for (let other = 1; firstArrives && other < second.count; other++) this.record(0, other, weight)
    // Where both scatter, each arrival of the first is paired with one of the second's, which stands for them all.
    const others = second.count - 1
    const shift = others * first.random()
    for (let one = 1; others > 0 && one < first.count; one++)
      this.record(one, 1 + (((one + shift) | 0) % others), others * weight)
  }

  private record(one: number, other: number, weight: number): void {
    const starts = this.photons[0].arrivals
    const ends = this.photons[1].arrivals
    const start = FIELDS * one
    const end = FIELDS * other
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

/** Beyond the rings, annihilations are thinned out by e over this share of the radius, down to a least share. */
const [THINNING_OF_RADIUS, LEAST_SHARE] = [0.16, 0.04]

/** For each plane, the share of its annihilations that is followed. Those far beyond the rings send little into them. */
function planeShares({ activity: { grid }, shape }: Transport): Float64Array {
  const { centreMm, lengthMm, radiusMm } = shape.cells.surface
  return new Float64Array(grid.size[2]).map((_, plane) => {
    const beyondMm = Math.abs(grid.originMm[2] + plane * grid.voxelMm[2] - centreMm[2]) - lengthMm / 2
    return Math.max(LEAST_SHARE, Math.exp(-Math.max(0, beyondMm) / (THINNING_OF_RADIUS * radiusMm)))
  })
}

function transport(job: Transport, { slice, stopped }: TaskContext): Float32Array {
  const { activity, annihilations, shape, seed, spread = 1 } = job
  const { size, voxelMm, originMm } = activity.grid
  const { angles, offset, height, rise } = shape.cells
  const simulation = new Simulation(job)
  const shares = planeShares(job)
  const followed = activity.values.map((value, j) => Math.abs(value) * shares[Math.floor(j / (size[0] * size[1]))])
  const total = sum(followed)
  if (!(total > 0)) return simulation.sums
  // Unscattered pairs along a bundle of LORs number its line integral times its area and solid angle, over 2π.
  const cellMeasure = (Math.PI / angles) * offset.widthMm * height.widthMm * rise.widthMm * shape.time.widthMm
  const weight = (2 * Math.PI * total * voxelMm[0] * voxelMm[1] * voxelMm[2]) / annihilations / cellMeasure

  let voxel = 0
  let passed = followed[0]
  // Each block has random numbers of its own, so that the result does not depend on how many threads share them.
  for (let block = slice.index; block * BLOCK_ANNIHILATIONS < annihilations && !stopped(); block += slice.count) {
    const random = (simulation.random = seededRandom(seed * 2 ** 32 + block))
    const [turn, tilt] = [random(), random()]
    const end = Math.min(annihilations, (block + 1) * BLOCK_ANNIHILATIONS)
    for (let index = block * BLOCK_ANNIHILATIONS; index < end; index++) {
      const place = ((index + 0.5) * total) / annihilations
      while (passed < place) passed += followed[++voxel]
      const row = (voxel / size[0]) | 0
      const x = originMm[0] + (voxel - row * size[0] + spread * (random() - 0.5)) * voxelMm[0]
      const y = originMm[1] + ((row % size[1]) + spread * (random() - 0.5)) * voxelMm[1]
      const plane = (row / size[1]) | 0
      const z = originMm[2] + (plane + random() - 0.5) * voxelMm[2]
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
      const own = (Math.sign(activity.values[voxel]) * weight) / shares[plane]
      simulation.annihilate(i, j, k, turns - Math.floor(turns), tilts - Math.floor(tilts), own)
    }
  }
  return simulation.sums
}

export const transportTask = defineTask('transportPhotons', transport)

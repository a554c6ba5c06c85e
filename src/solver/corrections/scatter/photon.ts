// One photon of a simulated annihilation, and the weighted arrivals that it makes at the rings.
import type { Volume } from '../../geometry/grid.js'
import type { Random } from '../../random.js'
import { ANGLE_QUANTILES, ENERGY_NODES, kleinNishina, type ComptonTables } from './compton.js'
import { stepsToSurface } from './detector-surface.js'
import type { TableShape } from './scatter-table.js'

export interface PhotonWorld {
  /** Its voxels must be cubes. */
  readonly muPerCm: Volume
  readonly compton: ComptonTables
  readonly shape: TableShape
}

/** The μ map is sampled this many voxels apart along a ray. */
const STEP_VOXELS = 1.5
/** How often a photon is scattered anew if its partner reaches the rings unscattered. Otherwise once is enough. */
export const SPLITS = 5
/** A photon is followed to a further scattering with this many times the chance that the window accepts it then. */
const ONWARD = 1.5
/** Scatterings beyond this many add nothing that could be seen, even under the widest window. */
const MOST_ORDER = 12
/** An arrival with less than this share of an undeflected photon's chance is traced only now and then, and counts more. */
const FAINT = 0.2
/** An arrival is x, y and z on the surface, the length of the way there, and a weight. */
export const FIELDS = 5

export const sineOf = (riseMm: number, runMm: number): number => riseMm / Math.sqrt(riseMm * riseMm + runMm * runMm)

export class Photon {
  /** The first arrival is the unscattered one, with a weight of 0 if that misses the rings. */
  readonly arrivals = new Float64Array(FIELDS * (SPLITS * MOST_ORDER + 1))
  count = 0
  random: Random = Math.random
  /** The place and the direction, as x, y, z, dx, dy, dz: at the annihilation, and now. */
  private readonly start = new Float64Array(6)
  private readonly now = new Float64Array(6)
  /** The first flight: the optical depth at 511 keV up to the end of each step, and where its first step lies. */
  private readonly depths: Float64Array
  private firstSteps = 0
  private firstStepMm = 0
  /** The last flight: how many steps it took, and how far the last of them lay from its start. */
  private steps = 0
  private flownMm = 0
  private readonly stepMm: number

  constructor(
    private readonly world: PhotonWorld,
    /** Photons that arrive further than this from the scanner's centre along z are of no use. */
    private readonly reachMm: number,
  ) {
    const { size, voxelMm } = world.muPerCm.grid
    this.stepMm = STEP_VOXELS * voxelMm[0]
    this.depths = new Float64Array(Math.ceil(Math.hypot(...size) / STEP_VOXELS) + 2)
  }

  /** Goes along a ray from where it is, until it leaves the map or its optical depth passes `limit`, and gives that depth. */
  private fly(dx: number, dy: number, dz: number, limit: number, depths: Float64Array | null): number {
    const { now } = this
    const { grid, values } = this.world.muPerCm
    const { size, originMm, voxelMm } = grid
    const sizeX = size[0]
    const sizeY = size[1]
    let i = (now[0] - originMm[0]) / voxelMm[0] + 0.5
    let j = (now[1] - originMm[1]) / voxelMm[0] + 0.5
    let k = (now[2] - originMm[2]) / voxelMm[0] + 0.5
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
    const depthPerMu = 0.1 * this.stepMm
    let depth = 0
    let step = 0
    for (; step < steps && depth <= limit; step++) {
      depth += depthPerMu * values[((k | 0) * sizeY + (j | 0)) * sizeX + (i | 0)]
      if (depths !== null) depths[step] = depth
      i += STEP_VOXELS * dx
      j += STEP_VOXELS * dy
      k += STEP_VOXELS * dz
    }
    this.steps = step
    this.flownMm = first * voxelMm[0] + (step - 1) * this.stepMm
    return depth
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

  /** Starts the photon, which meets the surface after `toSurfaceMm`. True if it is within reach there. */
  emit(x: number, y: number, z: number, dx: number, dy: number, dz: number, toSurfaceMm: number): boolean {
    const { start, now } = this
    now[0] = start[0] = x
    now[1] = start[1] = y
    now[2] = start[2] = z
    start[3] = dx
    start[4] = dy
    start[5] = dz
    const depth = this.fly(dx, dy, dz, Infinity, this.depths)
    this.firstSteps = this.steps
    this.firstStepMm = this.flownMm - (this.steps - 1) * this.stepMm
    const endZ = z + toSurfaceMm * dz
    const isInReach = Math.abs(endZ - this.world.shape.cells.surface.centreMm[2]) < this.reachMm
    this.count = 0
    this.arrive(x + toSurfaceMm * dx, y + toSurfaceMm * dy, endZ, toSurfaceMm, isInReach ? Math.exp(-depth) : 0)
    return isInReach
  }

  /** Scatters the photon `splits` times over, at places spread evenly through its chances of scattering. */
  scatter(splits: number): void {
    const { depths, firstSteps } = this
    const chance = firstSteps > 0 ? 1 - Math.exp(-depths[firstSteps - 1]) : 0
    if (chance === 0) return
    const shift = this.random()
    const turn = splits * this.random()
    for (let split = 0, step = 0; split < splits; split++) {
      const depth = -Math.log(1 - (chance * (split + shift)) / splits)
      while (step < firstSteps - 1 && depths[step] <= depth) step++
      const turns = (turn + split) / splits
      this.followFrom(this.firstStepMm + step * this.stepMm, chance / splits, turns < 1 ? turns : turns - 1)
    }
  }

  /** Makes an arrival from the first place of scattering, and by chance from further ones. */
  private followFrom(firstFlightMm: number, weight: number, turn: number): void {
    const { start, now, random } = this
    const { nodesPerK, attenuation, survival } = this.world.compton
    for (let field = 0; field < 6; field++) now[field] = start[field]
    let pathMm = 0
    for (let flightMm = firstFlightMm, k = 1, node = 0, order = 1; ; order++, turn = random()) {
      now[0] += flightMm * now[3]
      now[1] += flightMm * now[4]
      now[2] += flightMm * now[5]
      pathMm += flightMm
      this.aim(k, node, pathMm, weight, turn)
      if (order === MOST_ORDER || random() >= ONWARD * survival[node]) return
      weight *= Math.max(survival[node], 1 / ONWARD)
      k += this.deflect(node)
      node = ((k - 1) * nodesPerK + 0.5) | 0
      if (node >= ENERGY_NODES) return
      const limit = -Math.log(1e-12 + random()) / attenuation[node]
      if (this.fly(now[3], now[4], now[5], limit, null) <= limit) return
      flightMm = this.flownMm
    }
  }

  /** Turns the photon through an angle that the energy window would accept, and gives 1 − cos of that angle. */
  private deflect(node: number): number {
    const { now, random } = this
    const { losses } = this.world.compton
    const quantile = ANGLE_QUANTILES * random()
    const at = node * (ANGLE_QUANTILES + 1) + (quantile | 0)
    const loss = losses[at] + (quantile - (quantile | 0)) * (losses[at + 1] - losses[at])

    // A point in the unit disc gives the azimuth of the deflection, with no sine to compute.
    let a: number, b: number, square: number
    do {
      a = 2 * random() - 1
      b = 2 * random() - 1
      square = a * a + b * b
    } while (square > 1 || square === 0)
    const dx = now[3]
    const dy = now[4]
    const dz = now[5]
    const flat = dx * dx + dy * dy + 1e-12
    const scale = Math.sqrt((loss * (2 - loss)) / (square * flat))
    now[3] = (1 - loss) * dx + scale * (a * dx * dz - b * dy)
    now[4] = (1 - loss) * dy + scale * (a * dy * dz + b * dx)
    now[5] = (1 - loss) * dz - scale * a * flat
    return loss
  }

  /**
   * Scatters the photon straight toward the rings, weighted by the chance that it goes that way, gets out of the
   * patient, and is accepted. `turn` is a uniform number that picks its deflection about z.
   */
  private aim(k: number, node: number, pathMm: number, weight: number, turn: number): void {
    const { now, random } = this
    const { nodesPerK, attenuation, accepted, perSteradian, widest } = this.world.compton
    const { surface } = this.world.shape.cells
    const dz = now[5]
    const flat = Math.sqrt(now[3] * now[3] + now[4] * now[4]) + 1e-9
    const cosWidest = widest[node]
    const sinWidest = Math.sqrt(1 - cosWidest * cosWidest)

    // The deflection about z is drawn from a triangle over the angles that the energy window can accept.
    const mostTurn = cosWidest > 0 && sinWidest < flat ? Math.asin(sinWidest / flat) : Math.PI
    const height = Math.sqrt(2 * Math.min(turn, 1 - turn)) + 1e-9
    const cos = Math.cos(mostTurn * (1 - height))
    const sin = (turn < 0.5 ? 1 : -1) * Math.sqrt(1 - cos * cos)
    const alongX = (cos * now[3] - sin * now[4]) / flat
    const alongY = (sin * now[3] + cos * now[4]) / flat
    const runMm = stepsToSurface(surface, now[0], now[1], alongX, alongY)
    if (!(runMm > 0)) return

    // The new dz is drawn evenly from those that lead to the rings and lie within the same angles.
    const belowMm = surface.centreMm[2] - this.reachMm - now[2]
    const from = Math.max(sineOf(belowMm, runMm), -dz < cosWidest ? dz * cosWidest - flat * sinWidest : -1)
    const to = Math.min(
      sineOf(belowMm + 2 * this.reachMm, runMm),
      dz < cosWidest ? dz * cosWidest + flat * sinWidest : 1,
    )
    if (!(to > from)) return
    const newDz = from + (to - from) * random()
    const newFlat = Math.sqrt(1 - newDz * newDz)
    const loss = Math.max(0, 1 - dz * newDz - flat * newFlat * cos)
    const next = ((k + loss - 1) * nodesPerK + 0.5) | 0
    if (next >= ENERGY_NODES) return

    const undeflected = 2 * accepted[node]
    const share = (kleinNishina(k, loss) * accepted[next]) / (undeflected * height)
    if (share < FAINT && FAINT * random() >= share) return
    const chance = Math.max(share, FAINT) * undeflected * perSteradian[node] * mostTurn * (to - from)
    const depth = this.fly(newFlat * alongX, newFlat * alongY, newDz, Infinity, null)
    const flightMm = runMm / newFlat
    this.arrive(
      now[0] + runMm * alongX,
      now[1] + runMm * alongY,
      now[2] + flightMm * newDz,
      pathMm + flightMm,
      weight * chance * Math.exp(-attenuation[next] * depth),
    )
  }
}

// Scans with known scatter. Photons are followed one by one, as nature would have them, through solids that are given by
// formulas. Nothing here is shared with the product's estimate, which weights photons in voxels, so it can judge that.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'

const LIGHT_MM_PER_PS = 0.299792458
const WINDOW_PS = 2400

/** A short scanner with few crystals, so that a test's scan takes seconds. */
export const SMALL_RING = { rings: 16, crystalsPerRing: 128, radiusMm: 200, ringPitchMm: 10, bins: 81, tofFwhmPs: 300 }

/** An elliptic cylinder along z, or with `isBall` an ellipsoid. Later solids replace earlier ones. */
export const solid = (centreMm, radiiMm, bqPerMl, muPerCm = 0.096, isBall = false) => ({
  centreMm,
  radiiMm,
  bqPerMl,
  muPerCm,
  isBall,
})

function solidAt(solids, x, y, z) {
  for (let index = solids.length - 1; index >= 0; index--) {
    const { centreMm: centre, radiiMm: radii, isBall } = solids[index]
    const flat = ((x - centre[0]) / radii[0]) ** 2 + ((y - centre[1]) / radii[1]) ** 2
    const high = ((z - centre[2]) / radii[2]) ** 2
    if (isBall ? flat + high < 1 : flat < 1 && high < 1) return solids[index]
  }
  return null
}

/** Klein and Nishina's total cross-section in closed form, for an energy in units of 511 keV. */
function totalCrossSection(e) {
  const log = Math.log(1 + 2 * e)
  return ((1 + e) / e ** 2) * ((2 * (1 + e)) / (1 + 2 * e) - log / e) + log / (2 * e) - (1 + 3 * e) / (1 + 2 * e) ** 2
}

function xorshift(seed) {
  let state = Math.imul(seed + 1, 2654435761) | 1
  return () => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return ((Math.imul(state, 1597334677) >>> 0) + 0.5) / 2 ** 32
  }
}

/** Each crystal's chance of counting a photon: a gain for each block of 8 by 4, and a smaller one of its own. */
export function unevenCrystals({ rings, crystalsPerRing }, dead = []) {
  const random = xorshift(77)
  const blocks = Array.from({ length: rings * crystalsPerRing }, () => 1 - 0.35 * random())
  return blocks.map((_, crystal) => {
    const [ring, position] = [Math.floor(crystal / crystalsPerRing), crystal % crystalsPerRing]
    return dead.includes(crystal) ? 0 : blocks[(ring >> 2) * crystalsPerRing + (position >> 3)] * (1 - 0.12 * random())
  })
}

/** The events of a scan, each with its two crystals, t₂ − t₁, its time, and how often its photons scattered. */
export function followPhotons(solids, options) {
  const {
    scanner = SMALL_RING,
    seconds,
    window = [425, 650],
    resolution = 0.14,
    crystals,
    randoms = 0,
    seed = 1,
  } = options
  const { rings, crystalsPerRing, radiusMm, ringPitchMm, tofFwhmPs } = scanner
  const decayRate = Math.LN2 / (options.halfLifeSeconds ?? Infinity)
  const random = xorshift(seed)
  const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random())
  const densest = 0.1 * Math.max(...solids.map(({ muPerCm }) => muPerCm))
  const reach = [0, 1, 2].map((axis) =>
    Math.max(...solids.map(({ centreMm, radiiMm }) => Math.abs(centreMm[axis]) + radiiMm[axis])),
  )
  const unscattered = totalCrossSection(1)

  function detect(x, y, z, u, v, w) {
    let energy = 1
    let pathMm = 0
    let scatters = 0
    for (let thinning = 1; densest > 0;) {
      const stepMm = -Math.log(random()) / (densest * thinning)
      const nextX = x + stepMm * u
      const nextY = y + stepMm * v
      const nextZ = z + stepMm * w
      if (Math.abs(nextX) > reach[0] || Math.abs(nextY) > reach[1] || Math.abs(nextZ) > reach[2]) break
      x = nextX
      y = nextY
      z = nextZ
      pathMm += stepMm
      if (random() * densest > 0.1 * (solidAt(solids, x, y, z)?.muPerCm ?? 0)) continue
      // An angle is kept in proportion to the cross-section at it.
      let cosine, kept
      do {
        cosine = 2 * random() - 1
        kept = 1 / (1 + energy * (1 - cosine))
      } while (2 * random() > kept * kept * (kept + 1 / kept - 1 + cosine * cosine))
      energy *= kept
      if (511 * energy < window[0] * (1 - 2 * resolution)) return null
      // What is left of a random direction, once its part along the old one is gone, points the deflection.
      let a = normal()
      let b = normal()
      let c = normal()
      const along = a * u + b * v + c * w
      a -= along * u
      b -= along * v
      c -= along * w
      const sine = Math.sqrt((1 - cosine * cosine) / (a * a + b * b + c * c))
      u = cosine * u + sine * a
      v = cosine * v + sine * b
      w = cosine * w + sine * c
      scatters++
      thinning = totalCrossSection(energy) / unscattered
    }
    const flat = u * u + v * v
    const outward = x * u + y * v
    const restMm = (Math.sqrt(outward ** 2 + flat * (radiusMm ** 2 - x * x - y * y)) - outward) / flat
    const ring = Math.floor((z + restMm * w) / ringPitchMm + rings / 2)
    if (!(ring >= 0 && ring < rings)) return null
    const keV = 511 * (energy + (resolution / 2.3548) * Math.sqrt(energy) * normal())
    const turns = Math.atan2(x + restMm * u, -(y + restMm * v)) / (2 * Math.PI) + 1
    const crystal = ring * crystalsPerRing + (Math.round(turns * crystalsPerRing) % crystalsPerRing)
    if (keV < window[0] || keV > window[1] || (crystals && random() > crystals[crystal])) return null
    return { crystal, pathMm: pathMm + restMm, scatters }
  }

  const canPair = (a, b) => {
    const apart = Math.abs((a % crystalsPerRing) - (b % crystalsPerRing))
    return Math.min(apart, crystalsPerRing - apart) >= crystalsPerRing / 2 - (scanner.bins >> 1)
  }
  const events = []
  const singles = []
  for (const own of solids.filter(({ bqPerMl }) => bqPerMl > 0)) {
    const { centreMm: centre, radiiMm: radii, bqPerMl } = own
    const inBox = (axis) => centre[axis] + radii[axis] * (2 * random() - 1)
    for (let left = Math.round((bqPerMl * seconds * 8 * radii[0] * radii[1] * radii[2]) / 1000); left > 0; left--) {
      const x = inBox(0)
      const y = inBox(1)
      const z = inBox(2)
      const time = seconds * random()
      if (solidAt(solids, x, y, z) !== own || (decayRate > 0 && random() > Math.exp(-decayRate * time))) continue
      const w = 2 * random() - 1
      const turn = 2 * Math.PI * random()
      const u = Math.sqrt(1 - w * w) * Math.cos(turn)
      const v = Math.sqrt(1 - w * w) * Math.sin(turn)
      const first = detect(x, y, z, u, v, w)
      if (first && singles.length < 2e5 && random() < 0.1) singles.push(first.crystal)
      const second = first && detect(x, y, z, -u, -v, -w)
      if (!second || !canPair(first.crystal, second.crystal)) continue
      const ps = Math.round((second.pathMm - first.pathMm) / LIGHT_MM_PER_PS + (tofFwhmPs / 2.3548) * normal())
      const scatters = first.scatters + second.scatters
      if (Math.abs(ps) <= WINDOW_PS / 2)
        events.push({ first: first.crystal, second: second.crystal, ps, time, scatters, delayed: 0 })
    }
  }
  for (let left = 2 * Math.round(randoms * events.length); left > 0;) {
    const [first, second] = [random(), random()].map((share) => singles[Math.floor(share * singles.length)])
    const time = seconds * random()
    if (!canPair(first, second) || random() > Math.exp(-2 * decayRate * time)) continue
    events.push({ first, second, ps: Math.round(WINDOW_PS * (random() - 0.5)), time, scatters: 0, delayed: left-- % 2 })
  }
  return events.sort((a, b) => a.time - b.time)
}

/** The solids' activity and μ on a grid, each voxel from 27 points. */
export function imagesOf(solids, grid) {
  const { size, voxelMm, originMm } = grid
  const [activity, mu] = [0, 1].map(() => new Float32Array(size[0] * size[1] * size[2]))
  for (let j = 0; j < mu.length; j++) {
    const voxel = [j % size[0], Math.floor(j / size[0]) % size[1], Math.floor(j / size[0] / size[1])]
    for (let point = 0; point < 27; point++) {
      const at = (axis) =>
        originMm[axis] + (voxel[axis] + ((Math.floor(point / 3 ** axis) % 3) - 1) / 3) * voxelMm[axis]
      const found = solidAt(solids, at(0), at(1), at(2))
      activity[j] += (found?.bqPerMl ?? 0) / 27
      mu[j] += (found?.muPerCm ?? 0) / 27
    }
  }
  return { activity: { grid, values: activity }, mu: { grid, values: mu } }
}

/** Writes NAME.csv, NAME-unscattered.csv, NAME-scanner.json, NAME-mumap.hv and NAME-truth.hv into a folder. */
export async function putPhotonScan(folder, name, solids, options) {
  const events = followPhotons(solids, options)
  const [counts, unscattered, geometry, attenuation, truth] = [
    '.csv',
    '-unscattered.csv',
    '-scanner.json',
    '-mumap.hv',
    '-truth.hv',
  ].map((ending) => join(folder, name + ending))
  const table = (rows) =>
    [
      'crystal1,crystal2,t2-t1_ps,time_ms,delayed',
      ...rows.map(
        ({ first, second, ps, time, delayed }) => `${first},${second},${ps},${Math.floor(1000 * time)},${delayed}`,
      ),
    ].join('\n')
  writeFileSync(counts, table(events))
  writeFileSync(unscattered, table(events.filter(({ scatters }) => scatters === 0)))
  writeFileSync(geometry, JSON.stringify(options.scanner ?? SMALL_RING))
  const { activity, mu } = imagesOf(solids, options.grid ?? centredGrid([57, 57, 31], [5, 5, 10]))
  await writeInterfileImage(attenuation, mu)
  await writeInterfileImage(truth, activity)
  const scattered = events.filter(({ scatters }) => scatters > 0).length
  const delayeds = events.filter(({ delayed }) => delayed).length
  return {
    files: { counts, geometry, attenuation },
    unscattered,
    truth,
    events,
    scatterFraction: scattered / (events.length - 2 * delayeds),
  }
}

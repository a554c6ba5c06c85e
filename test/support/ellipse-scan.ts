// Photon pairs from an off-centre water ellipse with a hot rod, followed one by one, as a table of events with TOF.
import { writeFileSync } from 'node:fs'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'
import { MM_PER_PS } from '../../src/solver/geometry/sinogram-layout.js'
import { seededRandom } from '../../src/solver/random.js'
import { sampleVolume } from './arrays.js'

const [PER_RING, RADIUS_MM, PITCH_MM] = [128, 150, 8]
const [CENTRE_MM, AXES_MM] = [
  [8, -12],
  [70, 50],
]
export const TOF_PS = 200

const inUnits = (x, y) => [(x - CENTRE_MM[0]) / AXES_MM[0], (y - CENTRE_MM[1]) / AXES_MM[1]]
export const waterAt = (x, y) => (Math.hypot(...inUnits(x, y)) < 1 ? 0.096 : 0)

export const putMap = (path, muAt, grid = centredGrid([64, 64, 6], [3, 3, 4])) =>
  writeInterfileImage(path, sampleVolume(grid, muAt))

/** Where a line through a point meets the unit circle. */
function crossings([x, y], [dx, dy]) {
  const [a, b] = [dx * dx + dy * dy, x * dx + y * dy]
  const half = Math.sqrt(b * b - a * (x * x + y * y - 1)) / a
  return [-b / a + half, -b / a - half]
}

/** Writes `right.csv`, `wrong.csv` with the opposite TOF sign, `scanner.json` and `mumap.hv`. */
export async function putEllipseScan(at, events = 60_000) {
  const random = seededRandom(3)
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())
  const rows = []
  while (rows.length < events) {
    const [x, y] = [0, 1].map((axis) => CENTRE_MM[axis] + (2 * random() - 1) * AXES_MM[axis])
    if (!waterAt(x, y) || (Math.hypot(x - 35, y) > 12 && random() > 0.3)) continue
    const angle = 2 * Math.PI * random()
    const [dx, dy] = [Math.cos(angle), Math.sin(angle)]
    const [out, back] = crossings(inUnits(x, y), [dx / AXES_MM[0], dy / AXES_MM[1]])
    if (random() > Math.exp(-0.0096 * (out - back))) continue
    const steps = crossings([x / RADIUS_MM, y / RADIUS_MM], [dx / RADIUS_MM, dy / RADIUS_MM])
    const crystals = steps.map((step) => {
      const turn = Math.atan2(x + step * dx, -(y + step * dy)) / (2 * Math.PI)
      return Math.floor(2 * random()) * PER_RING + (Math.round((1 + turn) * PER_RING) % PER_RING)
    })
    rows.push([crystals, Math.round(-(steps[0] + steps[1]) / 2 / MM_PER_PS + (TOF_PS / 2.355) * normal())])
  }
  for (const [name, sign] of Object.entries({ right: 1, wrong: -1 }))
    writeFileSync(
      at(`${name}.csv`),
      ['crystal1,crystal2,t2-t1_ps', ...rows.map(([pair, ps]) => `${pair},${sign * ps}`)].join('\n'),
    )
  const scanner = { rings: 2, crystalsPerRing: PER_RING, radiusMm: RADIUS_MM, ringPitchMm: PITCH_MM, tofFwhmPs: TOF_PS }
  writeFileSync(at('scanner.json'), JSON.stringify({ formatVersion: 1, ...scanner }))
  await putMap(at('mumap.hv'), waterAt)
}

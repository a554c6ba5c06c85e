// The phantoms of the benchmarks' scans. The solver was tuned on the product's own two, so it is judged on two others.
import { bodyPhantom, brainPhantom, cylinder, ellipsoid, type Part } from '../src/solver/simulation/index.js'
import { WATER_MU_PER_CM, type Phantom } from '../src/solver/simulation/phantom.js'

const tissue = (solid: Part['solid'], activity: number, density = 1): Part => ({
  solid,
  activity,
  muPerCm: density * WATER_MU_PER_CM,
})
const phantomOf = (parts: Part[]): Phantom => ({ parts, regions: [], backgroundRegions: [] })

/** With arms, lungs, a spine, a hot heart wall, the liver's dome, and a small lesion in one lung. */
const chest = phantomOf([
  tissue(cylinder([0, 10, 0], [140, 100, 200]), 1),
  ...[-1, 1].map((side) => tissue(cylinder([side * 168, 20, 0], [24, 30, 200]), 0.7)),
  ...[-1, 1].map((side) => tissue(ellipsoid([side * 68, 10, -20], [52, 68, 110]), 0.3, 0.3)),
  tissue(cylinder([0, 75, 0], [16, 16, 200]), 1.5, 1.5),
  tissue(ellipsoid([-55, 10, 75], [70, 70, 55]), 3),
  tissue(ellipsoid([25, -30, 0], [42, 38, 42]), 8),
  tissue(ellipsoid([25, -30, 0], [29, 25, 29]), 1.5),
  tissue(ellipsoid([-75, 25, -15], [8, 8, 8]), 10),
])

/** A short cylinder off the axis, with rings of hot and of cold rods that grow in width. */
const rods = phantomOf([
  tissue(cylinder([12, -8, 0], [85, 85, 24]), 1),
  ...Array.from({ length: 14 }, (_, rod) => {
    const [angle, radiusMm] = [(2 * Math.PI * rod) / 7, 3 + (rod % 7)]
    const [ringMm, activity] = rod < 7 ? [60, 6] : [30, 0]
    const centreMm = [12 + ringMm * Math.cos(angle), ringMm * Math.sin(angle) - 8, 0] as const
    return tissue(cylinder(centreMm, [radiusMm, radiusMm, 18]), activity)
  }),
])

/** Each with the width of the image that holds it. */
export const PHANTOMS = {
  body: { phantom: bodyPhantom, fieldMm: 335 },
  brain: { phantom: brainPhantom, fieldMm: 244 },
  chest: { phantom: chest, fieldMm: 420 },
  rods: { phantom: rods, fieldMm: 230 },
}

// The phantoms of the benchmarks' scans. The solver was tuned on the first four, so it is judged on the last two.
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

/** With a bladder fifteen times as hot as the tissue, two hips, a loop of bowel and two small nodes. */
const pelvis = phantomOf([
  tissue(cylinder([0, 0, 0], [165, 105, 200]), 1),
  ...[-1, 1].map((side) => tissue(ellipsoid([side * 95, 10, 10], [28, 28, 40]), 0.4, 1.5)),
  tissue(ellipsoid([0, -35, 12], [32, 26, 24]), 15),
  tissue(cylinder([8, 55, 0], [18, 14, 200]), 3),
  tissue(cylinder([8, 55, 0], [9, 7, 200]), 0, 0.1),
  ...[-55, 48].map((xMm) => tissue(ellipsoid([xMm, 15, xMm / 4], [7, 7, 7]), 7)),
])

/** The base of a hot brain at one end of the rings, and a thin neck with an airway, glands and a tumour at the other. */
const neck = phantomOf([
  tissue(cylinder([0, 15, 0], [58, 62, 200]), 1),
  tissue(ellipsoid([0, 0, -45], [78, 98, 70]), 1),
  tissue(ellipsoid([0, 12, -60], [64, 76, 52]), 6),
  tissue(cylinder([0, 35, 100], [14, 14, 105]), 0.6, 1.6),
  tissue(cylinder([0, -18, 100], [10, 8, 100]), 0, 0),
  ...[-1, 1].map((side) => tissue(ellipsoid([side * 44, -12, 2], [10, 14, 14]), 2.5)),
  tissue(ellipsoid([22, -14, 20], [9, 9, 9]), 9),
])

/** Each with the width of the image that holds it. */
export const PHANTOMS = {
  body: { phantom: bodyPhantom, fieldMm: 335 },
  brain: { phantom: brainPhantom, fieldMm: 244 },
  chest: { phantom: chest, fieldMm: 420 },
  rods: { phantom: rods, fieldMm: 230 },
  pelvis: { phantom: pelvis, fieldMm: 380 },
  neck: { phantom: neck, fieldMm: 250 },
}

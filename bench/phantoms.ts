// The phantoms of the benchmarks' scans. The solver was tuned on the first eight, so it is judged on the last two.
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

/** Off the axis, with a liver, a spleen, two hot kidneys around cold pelves, gas in the stomach, and three lesions. */
const abdomen = phantomOf([
  tissue(cylinder([10, -12, 0], [155, 112, 200]), 1),
  tissue(ellipsoid([-62, -25, -25], [72, 70, 75]), 2.6),
  tissue(ellipsoid([108, 22, -15], [26, 40, 45]), 2),
  tissue(ellipsoid([62, -58, -8], [32, 24, 30]), 0, 0.1),
  tissue(cylinder([10, 48, 0], [19, 18, 200]), 1.6, 1.4),
  ...[-48, 66].map((xMm) => tissue(ellipsoid([xMm, 52, 18], [25, 22, 48]), 9)),
  ...[-42, 60].map((xMm) => tissue(ellipsoid([xMm, 47, 18], [10, 9, 22]), 2)),
  ...[-95, -50, 22].map((xMm, at) => tissue(ellipsoid([xMm, -40 + 12 * at, 8 - 9 * at], [8, 8, 8]), 11 - 2 * at)),
])

/** Two thighs of faint muscle with air between them, each with a bone and a vessel, and a large tumour with a dead core. */
const thighs = phantomOf([
  ...[-88, 84].flatMap((xMm) => [
    tissue(cylinder([xMm, 5, 0], [72, 78, 200]), 1),
    tissue(cylinder([1.1 * xMm, -8, 0], [15, 15, 200]), 0.3, 1.7),
    tissue(cylinder([0.62 * xMm, 18, 0], [6, 6, 200]), 3),
  ]),
  tissue(ellipsoid([104, 38, -6], [30, 26, 40]), 12),
  tissue(ellipsoid([106, 40, -6], [14, 12, 20]), 1),
])

/** A prone chest with two hanging breasts, a hot heart behind them, a lung on each side, a tumour and a node. */
const breasts = phantomOf([
  tissue(cylinder([0, -45, 0], [160, 85, 200]), 1),
  ...[-1, 1].map((side) => tissue(ellipsoid([side * 78, 55, 0], [56, 80, 62]), 0.5)),
  ...[-1, 1].map((side) => tissue(ellipsoid([side * 82, -52, 0], [50, 55, 150]), 0.25, 0.3)),
  tissue(ellipsoid([14, -22, 10], [40, 36, 44]), 7),
  tissue(ellipsoid([14, -22, 10], [27, 23, 31]), 1.4),
  tissue(ellipsoid([-70, 78, -6], [12, 14, 12]), 8),
  tissue(ellipsoid([-128, 2, 12], [6, 6, 6]), 6),
])

/** A forearm with two bones beside a hip with a joint, a ureter and a hot injection site, all well off the axis. */
const hip = phantomOf([
  tissue(cylinder([-38, 12, 0], [98, 88, 200]), 1),
  tissue(cylinder([104, -48, 0], [34, 28, 200]), 0.8),
  ...[92, 116].map((xMm) => tissue(cylinder([xMm, -46, 0], [7, 7, 200]), 2, 1.7)),
  tissue(ellipsoid([-20, 18, -4], [34, 34, 34]), 3.5, 1.3),
  tissue(ellipsoid([-20, 18, -4], [24, 24, 24]), 0.2, 1.6),
  tissue(cylinder([-92, -22, 0], [5, 5, 200]), 10),
  tissue(ellipsoid([108, -66, 9], [8, 7, 12]), 25),
])

/** Each with the width of the image that holds it. */
export const PHANTOMS = {
  body: { phantom: bodyPhantom, fieldMm: 335 },
  brain: { phantom: brainPhantom, fieldMm: 244 },
  chest: { phantom: chest, fieldMm: 420 },
  rods: { phantom: rods, fieldMm: 230 },
  pelvis: { phantom: pelvis, fieldMm: 380 },
  neck: { phantom: neck, fieldMm: 250 },
  abdomen: { phantom: abdomen, fieldMm: 390 },
  thighs: { phantom: thighs, fieldMm: 360 },
  breasts: { phantom: breasts, fieldMm: 385 },
  hip: { phantom: hip, fieldMm: 330 },
}

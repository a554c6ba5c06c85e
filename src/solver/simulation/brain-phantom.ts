import { mapAxes, type Triple } from '../geometry/grid.js'
import { seededRandom } from '../random.js'
import {
  cylinder,
  ellipsoid,
  filledRegion,
  turnedAxes,
  WATER_MU_PER_CM,
  type Part,
  type Phantom,
  type Region,
  type Tissue,
} from './phantom.js'

// Uptake as for FDG, relative to white matter.
const soft = (activity: number): Tissue => ({ activity, muPerCm: WATER_MU_PER_CM })
const WHITE = soft(1)
const GREY = soft(4)
const FLUID = soft(0)
const SKIN = soft(0.5)
const BONE: Tissue = { activity: 0.1, muPerCm: 0.15 }

const CENTRE_MM: Triple = [0, 2, -4]
const RADII_MM: Triple = [70, 88, 54]
const FOLD_COUNT = 96

/** The brain's outline, moved outward by a margin. */
const shell = (marginMm: number): Part['solid'] =>
  ellipsoid(
    CENTRE_MM,
    mapAxes((axis) => RADII_MM[axis] + marginMm),
  )
const brain = shell(0)

/** A structure on the patient's left and its mirror image. */
function pair(tissue: Tissue, [x, y, z]: Triple, radiiMm: Triple, turnDeg = 0): Part[] {
  return [1, -1].map((side) => ({
    solid: ellipsoid([side * x, y, z], radiiMm, turnedAxes((side * turnDeg * Math.PI) / 180)),
    ...tissue,
  }))
}

/** Sulci: slits of fluid in sheaths of cortex that run inward from points spread evenly over the surface. */
function folds(): Part[] {
  const random = seededRandom(7)
  const sheaths: Part[] = []
  const slits: Part[] = []
  for (let fold = 0; fold < FOLD_COUNT; fold++) {
    const height = (2 * fold + 1) / FOLD_COUNT - 1
    const ring = Math.sqrt(1 - height ** 2)
    const azimuth = fold * Math.PI * (3 - Math.sqrt(5))
    const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)]
    const outward: Triple = [ring * cos, ring * sin, height]
    const east: Triple = [-sin, cos, 0]
    const north: Triple = [-height * cos, -height * sin, ring]
    const twist = 1.8 * (random() - 0.5)
    const along = mapAxes((axis) => Math.cos(twist) * north[axis] + Math.sin(twist) * east[axis])
    const across = mapAxes((axis) => Math.cos(twist) * east[axis] - Math.sin(twist) * north[axis])
    const centreMm = mapAxes((axis) => CENTRE_MM[axis] + RADII_MM[axis] * outward[axis])
    const depthMm = (15 + 12 * random()) * (0.65 + 0.35 * ring)
    const directions = [outward, along, across]
    sheaths.push({ solid: ellipsoid(centreMm, [depthMm, 24, 6.5], directions), within: brain, ...GREY })
    slits.push({ solid: ellipsoid(centreMm, [depthMm - 6, 19, 1.6], directions), within: brain, ...FLUID })
  }
  return [...sheaths, ...slits]
}

/** The fissure between the hemispheres, lined with cortex, from one point of the midline. */
function fissure(centreMm: Triple, reachYMm: number, reachZMm: number): Part[] {
  return [
    { solid: ellipsoid(centreMm, [8, reachYMm, reachZMm]), within: brain, ...GREY },
    { solid: ellipsoid(centreMm, [1.8, reachYMm - 5, reachZMm - 5]), within: brain, ...FLUID },
  ]
}

const lesion: Region = { name: 'Lesion', centreMm: [31, 43, 0], radiusMm: 6, activity: 6 }

/** A head with a skull, a folded cortex at 4:1 to the white matter, ventricles, deep nuclei and a lesion on the left. */
export const brainPhantom: Phantom = {
  parts: [
    { solid: cylinder([0, 14, 38], [54, 62, 28]), ...SKIN },
    { solid: shell(12), ...SKIN },
    { solid: shell(8), ...BONE },
    { solid: shell(2), ...FLUID },
    { solid: brain, ...GREY },
    { solid: shell(-6), ...WHITE },
    ...folds(),
    ...fissure([0, -84, -10], 48, 44),
    ...fissure([0, 88, -10], 50, 44),
    ...fissure([0, 2, -58], 76, 32),
    // The cerebellum and the brain stem.
    ...pair(soft(3), [22, 44, 36], [27, 24, 15], -20).map((part) => ({ ...part, within: brain })),
    { solid: ellipsoid([0, 14, 40], [11, 11, 25]), ...soft(2) },
    // The front and back horns of the lateral ventricles, their bodies, and the third ventricle.
    ...pair(FLUID, [7, -21, -4], [4, 13, 10], 22),
    ...pair(FLUID, [17, 29, -3], [4.5, 13, 9], -28),
    ...pair(FLUID, [9, 3, -14], [5.5, 28, 5.5], -6),
    { solid: ellipsoid([0, 5, 3], [2, 13, 9]), ...FLUID },
    // The caudate nuclei, the putamina and the thalami.
    ...pair(soft(4.4), [15, -19, -1], [5, 9, 9], 18),
    ...pair(soft(4.6), [28, -4, 3], [5.5, 15, 10], -14),
    ...pair(GREY, [10.5, 11, 2], [7.5, 12, 9], -14),
    filledRegion(lesion),
  ],
  regions: [
    lesion,
    { name: 'Left thalamus', centreMm: [10.5, 11, 2], radiusMm: 6, activity: GREY.activity },
    { name: 'Right thalamus', centreMm: [-10.5, 11, 2], radiusMm: 6, activity: GREY.activity },
  ],
  backgroundRegions: [1, -1].flatMap((side) =>
    [-20, 10].map((yMm): Region => ({
      name: `White matter at x = ${28 * side} mm, y = ${yMm} mm`,
      centreMm: [28 * side, yMm, -18],
      radiusMm: 6,
      activity: WHITE.activity,
    })),
  ),
}

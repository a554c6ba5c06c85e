import { cylinder, filledRegion, WATER_MU_PER_CM, type Phantom, type Region } from './phantom.js'

const HALF_LENGTH_MM = 70
const SPHERE_RING_RADIUS_MM = 57.2

const spheres = [10, 13, 17, 22, 28, 37].map((diameterMm, index): Region => {
  const angle = (index * Math.PI) / 3
  return {
    name: `${diameterMm} mm sphere`,
    centreMm: [SPHERE_RING_RADIUS_MM * Math.cos(angle), SPHERE_RING_RADIUS_MM * Math.sin(angle), 0],
    radiusMm: diameterMm / 2,
    activity: 4,
  }
})

/** Beside the spheres in their own plane, and in a plane above and below them. */
const backgroundRegions = [-40, 0, 40].flatMap((zMm) =>
  [-40, 0, 40, 140, 180, 220].map((angleDeg): Region => {
    const angle = (angleDeg * Math.PI) / 180
    return {
      name: `Background at ${angleDeg}°, z = ${zMm} mm`,
      centreMm: [115 * Math.cos(angle), 85 * Math.sin(angle), zMm],
      radiusMm: 15,
      activity: 1,
    }
  }),
)

/** Like the NEMA image quality phantom: a warm torso 300 mm wide, six spheres at 4:1, and a cold lung insert. */
export const bodyPhantom: Phantom = {
  parts: [
    { solid: cylinder([0, 0, 0], [150, 115, HALF_LENGTH_MM]), activity: 1, muPerCm: WATER_MU_PER_CM },
    { solid: cylinder([0, 0, 0], [25, 25, HALF_LENGTH_MM]), activity: 0, muPerCm: 0.3 * WATER_MU_PER_CM },
    ...spheres.map(filledRegion),
  ],
  regions: [...spheres, { name: 'Lung insert', centreMm: [0, 0, 0], radiusMm: 15, activity: 0 }],
  backgroundRegions,
}

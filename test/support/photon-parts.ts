import { solid } from './photons.js'

/** A torso that goes on beyond the small ring's ends, off its centre, with a hot and a cold sphere. */
export const TORSO = [
  solid([10, -8, 0], [110, 80, 130], 1000),
  solid([55, -8, 0], [20, 20, 20], 4000, 0.096, true),
  solid([-40, -8, 10], [26, 26, 26], 0, 0.096, true),
]

/** Plain OSEM on a coarse grid, which is quick and leaves means as they are. */
export const QUICK = {
  algorithm: 'osem',
  subsets: 4,
  iterations: 3,
  size: [29, 29, 15],
  voxel: [10, 10, 10],
  threads: 1,
}

/** An image's means over the torso, over its core and its rim in each axial third, and over its cold sphere. */
export function torsoMeans({ grid, values }) {
  const sums = {}
  values.forEach((value, j) => {
    const voxel = [
      j % grid.size[0],
      Math.floor(j / grid.size[0]) % grid.size[1],
      Math.floor(j / grid.size[0] / grid.size[1]),
    ]
    const [x, y, z] = voxel.map((index, axis) => grid.originMm[axis] + index * grid.voxelMm[axis])
    const radius = Math.hypot((x - 10) / 110, (y + 8) / 80)
    if (radius > 0.88) return
    const parts = ['all', `${radius < 0.55 ? 'core' : 'rim'} ${Math.floor((z + 75) / 50)}`]
    if (Math.hypot(x + 40, y + 8, z - 10) < 18) parts.push('cold')
    else if (Math.hypot(x + 40, y + 8, z - 10) > 36 && Math.hypot(x - 55, y + 8, z) > 32) parts.push('background')
    for (const part of parts) (sums[part] ??= []).push(value)
  })
  return Object.fromEntries(Object.entries(sums).map(([part, all]) => [part, all.reduce((a, b) => a + b) / all.length]))
}

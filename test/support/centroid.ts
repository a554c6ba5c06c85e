/** The centre of mass of the voxels within `reachMm` of a point, and their sum. An axis of the point may be null. */
export function centroid(
  { grid: { size, voxelMm, originMm }, values },
  aroundMm = [null, null, null],
  reachMm = Infinity,
) {
  const moments = [0, 0, 0]
  let mass = 0
  values.forEach((value, j) => {
    if (value === 0) return
    const placeMm = [j % size[0], Math.floor(j / size[0]) % size[1], Math.floor(j / size[0] / size[1])].map(
      (index, axis) => originMm[axis] + index * voxelMm[axis],
    )
    if (Math.hypot(...placeMm.map((mm, axis) => mm - (aroundMm[axis] ?? mm))) > reachMm) return
    placeMm.forEach((mm, axis) => (moments[axis] += value * mm))
    mass += value
  })
  const placeMm = moments.map((moment) => moment / mass)
  const offMm = Math.hypot(...placeMm.map((mm, axis) => mm - (aroundMm[axis] ?? mm)))
  return { placeMm, offMm, activity: mass * voxelMm[0] * voxelMm[1] * voxelMm[2] }
}

// The grid that the projectors work on. Columns along z are contiguous, with a border of empty columns around them.

export let sizeX = 0
export let sizeY = 0
export let sizeZ = 0
export let columnBytes = 0
export let voxelXMm: f64 = 0
export let voxelYMm: f64 = 0
export let voxelZMm: f64 = 0
export let originXMm: f64 = 0
export let originYMm: f64 = 0
export let originZMm: f64 = 0
/** Beyond this distance from the scanner's axis, a ray touches no voxel that is in use. */
export let reachMm: f64 = 0

export function setFrameSize(x: i32, y: i32, z: i32, columnFloats: i32, reach: f64): void {
  sizeX = x
  sizeY = y
  sizeZ = z
  columnBytes = 4 * columnFloats
  reachMm = reach
}

export function setFramePlace(voxelX: f64, voxelY: f64, voxelZ: f64, originX: f64, originY: f64, originZ: f64): void {
  voxelXMm = voxelX
  voxelYMm = voxelY
  voxelZMm = voxelZ
  originXMm = originX
  originYMm = originY
  originZMm = originZ
}

// Work on each voxel of a stretch of an image. Counts are multiples of four.
import { addTo } from './simd'

/** target ← source, or target + source; and source ← 0. */
export function drain(source: usize, target: usize, count: i32, add: bool): void {
  const zero = f32x4.splat(0)
  for (let at: usize = 0; at < <usize>(4 * count); at += 16) {
    if (add) addTo(target + at, v128.load(source + at))
    else v128.store(target + at, v128.load(source + at))
    v128.store(source + at, zero)
  }
}

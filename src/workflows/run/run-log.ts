import { imageToVolume, voxelIndex, type ImageArray, type ImageLayout } from '../../solver/compute/image-layout.js'
import type { SolverState } from '../../solver/recon/state.js'
import type { HistoryRow } from './report.js'
import type { TrailPoint } from './round-trail.js'
import type { LiveImage, RunOptions } from './run.js'

function liveImage(layout: ImageLayout, image: ImageArray): LiveImage {
  return {
    grid: layout.grid,
    valueAt: (x, y, z) => image[voxelIndex(layout, x, y, z)],
    toVolume: () => imageToVolume(layout, image),
  }
}

/** A run's clock and history. It tells the caller of each step. */
export class RunLog {
  readonly history: HistoryRow[]
  stage = 'Preparing'
  private readonly startMs: number
  private fraction = 0

  constructor(
    private readonly onProgress: RunOptions['onProgress'],
    earlier: readonly HistoryRow[] = [],
  ) {
    this.history = [...earlier]
    this.startMs = performance.now() - 1000 * (earlier.at(-1)?.seconds ?? 0)
  }

  get seconds(): number {
    return (performance.now() - this.startMs) / 1000
  }

  show(
    fraction: number,
    shown: { layout: ImageLayout; image: ImageArray } | null,
    row: HistoryRow | null = null,
  ): void {
    this.fraction = Math.min(1, Math.max(this.fraction, fraction))
    this.onProgress?.({
      stage: this.stage,
      fraction: this.fraction,
      row,
      image: shown && liveImage(shown.layout, shown.image),
    })
  }

  add({ iteration, passes, oracleCalls, objective, L, lowerBound, gauge }: SolverState): HistoryRow {
    const certifiedGap = Number.isFinite(lowerBound) ? Math.max(0, objective - lowerBound) : null
    const row = {
      iteration,
      passes,
      oracleCalls,
      seconds: this.seconds,
      objective,
      L,
      certifiedGap,
      estimatedError: gauge?.error ?? null,
    }
    this.history.push(row)
    return row
  }

  /** A point between two anchors. F is known at the anchors alone, so the row repeats the last one's. */
  addBetween(point: TrailPoint): HistoryRow {
    const row = { ...this.history.at(-1)!, ...point }
    this.history.push(row)
    return row
  }
}

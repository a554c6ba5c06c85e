import type { RunUpdate } from '../../ipc/channels.js'
import { cutSlices, maximumProjection } from '../../ipc/slices.js'
import { voxelCount, type Triple } from '../../solver/geometry/grid.js'
import type { HistoryRow } from '../../workflows/run/report.js'
import type { Progress } from '../../workflows/run/run.js'

/** Drawing takes cores from the solver where there is no GPU, and the eye needs no more than this. */
const INTERVAL_MS = 500
/** A projection reads every voxel, so a larger image gets its own only when the run has ended. */
const MOST_PROJECTED_VOXELS = 1e6

/** Turns a run's progress into two small updates a second: the new rows and the three visible slices. */
export class Preview {
  private rows: HistoryRow[] = []
  private stage = ''
  private sentAtMs = -Infinity
  private sentImage = false
  private cursorMm: Triple | null = null

  constructor(private readonly send: (update: RunUpdate) => void) {}

  take({ stage, fraction, row, image }: Progress, cursorMm: Triple | null): void {
    if (row) this.rows.push(row)
    const isNews = stage !== this.stage || cursorMm !== this.cursorMm || (image !== null && !this.sentImage)
    if (!isNews && performance.now() - this.sentAtMs < INTERVAL_MS) return
    const projection =
      image && voxelCount(image.grid) <= MOST_PROJECTED_VOXELS ? maximumProjection(image.toVolume(), 0) : null
    this.send({ stage, fraction, rows: this.rows, slices: image && cutSlices(image, cursorMm), projection })
    this.rows = []
    this.stage = stage
    this.cursorMm = cursorMm
    this.sentAtMs = performance.now()
    this.sentImage ||= image !== null
  }
}

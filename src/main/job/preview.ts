import type { RunUpdate } from '../../ipc/channels.js'
import { cutSlices } from '../../ipc/slices.js'
import type { Triple } from '../../solver/geometry/grid.js'
import type { HistoryRow } from '../../study/report.js'
import type { Progress } from '../../study/run.js'

/** Drawing takes cores from the solver where there is no GPU, and the eye needs no more than this. */
const INTERVAL_MS = 150

/** Turns a run's progress into a few small updates a second: the new rows and the three visible slices. */
export class Preview {
  cursor: Triple | null = null
  private rows: HistoryRow[] = []
  private stage = ''
  private sentAtMs = -Infinity
  private sentImage = false

  constructor(private readonly send: (update: RunUpdate) => void) {}

  take({ stage, fraction, row, image }: Progress): void {
    if (row) this.rows.push(row)
    const isNews = stage !== this.stage || (image !== null && !this.sentImage)
    if (!isNews && performance.now() - this.sentAtMs < INTERVAL_MS) return
    this.send({ stage, fraction, rows: this.rows, slices: image && cutSlices(image, this.cursor) })
    this.rows = []
    this.stage = stage
    this.sentAtMs = performance.now()
    this.sentImage ||= image !== null
  }
}

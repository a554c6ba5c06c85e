import { crystalCount, type Detector } from './detector.js'
import type { EventList } from './event-list.js'
import { crystalFinder, type CrystalFinder } from './nearest-crystal.js'

/** Finds the two crystals of an event: its own, or the nearest to its end points. */
export class EventCrystals {
  start = 0
  end = 0
  private readonly crystals: number
  private finder: CrystalFinder | undefined

  constructor(private readonly detector: Detector) {
    this.crystals = crystalCount(detector)
  }

  /** False if either is not on the scanner. */
  find({ crystals, endsMm }: { crystals?: Uint32Array; endsMm?: Float32Array }, event: number): boolean {
    if (!crystals) return this.findEnds(endsMm!, 6 * event)
    this.start = crystals[2 * event]
    this.end = crystals[2 * event + 1]
    return this.start < this.crystals && this.end < this.crystals
  }

  /** For an event of a list that has been read, whose record begins at `records[at]`. */
  findRecord({ crystals }: EventList, records: Float32Array, at: number): void {
    if (!crystals) return void this.findEnds(records, at)
    this.start = records[at]
    this.end = records[at + 1]
  }

  private findEnds(endsMm: Float32Array, at: number): boolean {
    this.finder ??= crystalFinder(this.detector.positionsMm)
    this.start = this.finder(endsMm, at)
    this.end = this.finder(endsMm, at + 3)
    return this.start >= 0 && this.end >= 0
  }
}

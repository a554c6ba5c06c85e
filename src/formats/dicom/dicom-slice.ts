// One slice of a series: a file, or a frame of a multi-frame file.
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { cross, dot } from '../images/tilted-image.js'
import { checkLimit, LIMITS } from '../io/limits.js'
import type { DicomElements } from './dicom-elements.js'
import { checkPixels, frameCount, readFrame } from './dicom-pixels.js'
import { TAG } from './dicom-tags.js'

export class Slice {
  readonly size: readonly [columns: number, rows: number]
  /** From one column to the next, and from one row to the next, in LPS. */
  readonly stepsMm: readonly [Triple, Triple]
  readonly normal: Triple
  /** Of its first pixel. */
  readonly positionMm: Triple

  /** `groups` are the frame's own functional groups, and then those that the file's frames share. */
  private constructor(
    readonly file: DicomElements,
    readonly frame: number,
    private readonly groups: readonly DicomElements[],
  ) {
    const cosines = this.required(TAG.orientation, 6, 'orientation')
    const [betweenRowsMm, betweenColumnsMm] = this.required(TAG.spacing, 2, 'pixel spacing')
    this.size = [file.uint16(TAG.columns)!, file.uint16(TAG.rows)!]
    this.stepsMm = [
      mapAxes((axis) => cosines[axis] * betweenColumnsMm),
      mapAxes((axis) => cosines[3 + axis] * betweenRowsMm),
    ]
    this.normal = cross(cosines, cosines.slice(3))
    const statedMm = this.required(TAG.position, 3, 'position')
    // An older multi-frame file gives one position, and the step from it.
    const isStepped = frame > 0 && this.holder(TAG.position) === file
    const offsetMm = isStepped ? frame * this.required(TAG.sliceSpacing, 1, 'spacing between slices')[0] : 0
    this.positionMm = mapAxes((axis) => statedMm[axis] + offsetMm * this.normal[axis])
  }

  static allOf(file: DicomElements): Slice[] {
    checkPixels(file)
    checkLimit(file.path, frameCount(file), 'frames', 16 * LIMITS.axisLength)
    const [own, shared] = [file.items(TAG.frameGroups), file.items(TAG.sharedGroups)[0]?.firstItems() ?? []]
    return Array.from(
      { length: frameCount(file) },
      (_, frame) => new Slice(file, frame, [...(own[frame]?.firstItems() ?? []), ...shared]),
    )
  }

  /** The elements among which this slice's value of a tag is found. */
  holder(tag: number): DicomElements {
    return this.groups.find((group) => group.element(tag)) ?? this.file
  }

  numbers(tag: number): number[] {
    return this.holder(tag).numbers(tag)
  }

  private required(tag: number, count: number, name: string): number[] {
    const numbers = this.numbers(tag)
    if (numbers.length === count && numbers.every((value) => Math.abs(value) < 1e6)) return numbers
    throw new InputError(`${this.file.path} does not give its ${name}.`)
  }

  get heightMm(): number {
    return dot(this.positionMm, this.normal)
  }

  /** Whether another slice has the same size, pixel spacing and orientation. */
  isLike(other: Slice): boolean {
    const steps = other.stepsMm.flat()
    return (
      this.size.join() === other.size.join() && this.stepsMm.flat().every((mm, at) => Math.abs(mm - steps[at]) < 1e-3)
    )
  }

  /** Fills `target` with its rescaled values, times a factor. */
  async read(target: Float32Array, factor: number): Promise<void> {
    await readFrame(this.file, this.frame, target)
    const [[slope = 1], [intercept = 0]] = [this.numbers(TAG.slope), this.numbers(TAG.intercept)]
    if (!Number.isFinite(slope + intercept))
      throw new InputError(`${this.file.path} has a rescale slope or intercept that is no number.`)
    for (let at = 0; at < target.length; at++) target[at] = factor * (slope * target[at] + intercept)
  }
}

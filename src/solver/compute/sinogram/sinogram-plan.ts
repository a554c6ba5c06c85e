import type { SinogramLayout } from '../../geometry/sinogram-layout.js'
import type { AxialPlan } from './axial-plan.js'
import type { Span } from '../image-layout.js'
import type { Frame } from '../kernel-frame.js'

/** The images on the axial plan's lattice, where that is not the image itself. */
interface Lattice {
  readonly entries: number
  readonly count: number
  readonly imageColumnLength: number
  readonly spans: readonly Span[]
  readonly image: number
  readonly accumulators: readonly number[]
}

/** A sinogram operator as the workers see it. A list of numbers holds a pointer for each slice. */
export interface SinogramPlan {
  readonly layout: SinogramLayout
  /** Tubes on STIR's nominal lines, or the thin lines between detectors that a list's events follow. */
  readonly lines: 'nominal' | 'detector pairs'
  readonly axial: Omit<AxialPlan, 'runs' | 'resampling'>
  readonly frame: Frame
  readonly runs: { readonly pointer: number; readonly count: number }
  readonly groupRays: number
  readonly scratch: readonly number[]
  /** For the kernel that fits just the bins with counts. Null without TOF. */
  readonly sparse: { readonly scratch: readonly number[]; readonly steps: number; readonly planes: number } | null
  /** Buffers that each hold a group of rays. */
  readonly stages: readonly (readonly number[])[]
  readonly accumulators: readonly number[]
  readonly lattice: Lattice | null
}

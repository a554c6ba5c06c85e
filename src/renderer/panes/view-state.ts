import type { Triple } from '../../solver/geometry/grid.js'
import type { ColourMap } from './colour-maps.js'

export type PaneName = 'Transaxial' | 'Coronal' | 'Sagittal' | 'MIP'

/** The values at the two ends of the colour map. */
export interface ValueRange {
  readonly low: number
  readonly high: number
}

/** How the image is looked at, as plain data. Places are in mm, so they hold for any grid. Null means automatic. */
export interface ViewState {
  readonly cursorMm: Triple | null
  /** The point in the middle of the panes. */
  readonly centreMm: Triple | null
  /** At 1 the whole image fits. */
  readonly zoom: number
  readonly range: ValueRange | null
  readonly map: ColourMap
  /** Whether the image lies over the μ map or CT, and how opaque it then is. */
  readonly fused: boolean
  readonly opacity: number
  readonly postFilterMm: number
  /** Whether pixels are interpolated, or drawn as blocks. */
  readonly interpolated: boolean
  /** Whether the colour bar is in SUV, where that is known. */
  readonly inSuv: boolean
  readonly projectionAngleDeg: number
  /** The pane that fills the viewer. */
  readonly enlarged: PaneName | null
}

export const FIRST_VIEW: ViewState = {
  cursorMm: null,
  centreMm: null,
  zoom: 1,
  range: null,
  map: 'Inverted grey',
  fused: false,
  opacity: 0.6,
  postFilterMm: 0,
  interpolated: true,
  inSuv: false,
  projectionAngleDeg: 0,
  enlarged: null,
}

/** What dragging does in a pane, each with its key and its help. */
export const TOOLS = {
  Cursor: ['c', 'Click or drag to move the planes.'],
  Window: ['w', 'Drag sideways for the window’s width, and up or down for its level.'],
  Pan: ['p', 'Drag to move the image.'],
  Sphere: ['s', 'Drag from a sphere’s centre to its surface. Drag a centre to move its region.'],
  Box: ['b', 'Drag from corner to corner. Drag a centre to move its region.'],
  Line: ['l', 'Drag from one end of a profile to the other.'],
} as const

export type Tool = keyof typeof TOOLS

import type { Axis, Plane, Slices } from '../../ipc/slices.js'
import type { Line } from '../../solver/analysis/profile.js'
import type { Shape } from '../../solver/analysis/region.js'
import type { Grid, Triple } from '../../solver/geometry/grid.js'
import type { PatientPosition } from '../../workflows/open/scan.js'
import type { Palette } from './colour-maps.js'
import type { PaneName, ValueRange, ViewState } from './view-state.js'

export interface Region {
  readonly name: string
  readonly shape: Shape
}

/** All that the panes draw. */
export interface Scene {
  readonly view: ViewState
  readonly slices: Slices
  /** The centre of the voxel where the slices meet. */
  readonly cursorMm: Triple
  readonly projection: Plane | null
  readonly palette: Palette
  readonly range: ValueRange
  readonly anatomy: { readonly planes: readonly (Plane | null)[]; readonly range: ValueRange } | null
  /** The planes of an image whose outline at `level` is drawn over all else. */
  readonly outline?: { readonly planes: readonly (Plane | null)[]; readonly level: number }
  /** Null where there is no patient, as with a system matrix. */
  readonly position: PatientPosition | null
  readonly regions: readonly Region[]
  /** The voxels of each threshold region, on the grid of the image that was measured. */
  readonly thresholds: readonly { readonly grid: Grid; readonly voxels: ReadonlySet<number> }[]
  readonly line: Line | null
}

/** How the colour bar and the readout name the values on show. `factor` turns a value into that unit. */
export interface ValueScale {
  readonly unit: string
  readonly factor: number
}

/** The axis that each pane looks along. */
export const NORMALS: Record<PaneName, Axis> = { Transaxial: 2, Coronal: 1, Sagittal: 0, MIP: 1 }

/** A flat image has one pane, and a profile has none: it is drawn as a chart. */
export function panesFor({ size }: Grid, enlarged: PaneName | null): PaneName[] {
  if (size.filter((count) => count > 1).length < 2) return []
  const all = Object.keys(NORMALS) as PaneName[]
  const only = all.find((name) => size[NORMALS[name]] === 1) ?? enlarged
  return only ? [only] : all
}

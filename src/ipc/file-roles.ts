import { FILE_ROLES, type ScanFiles } from '../workflows/open/scan.js'

export type FileRole = keyof ScanFiles
export type ExtraRole = keyof typeof FILE_ROLES

/** The files that can be added to a scan's counts. */
export const EXTRA_ROLES = Object.keys(FILE_ROLES) as ExtraRole[]

/** Two ways to give the same correction. One is enough, so both are used only when the user adds each. */
export const ALTERNATIVE_ROLES: Partial<Record<FileRole, ExtraRole>> = {
  efficiency: 'norm',
  norm: 'efficiency',
  background: 'additive',
  additive: 'background',
}

import type { ScanFiles } from '../study/scan.js'

export type FileRole = keyof ScanFiles
export type ExtraRole = Exclude<FileRole, 'counts'>

/** The name and the help of each file that can be added to a scan. The window lists whatever stands here. */
export const EXTRA_ROLES: Record<ExtraRole, { label: string; help: string }> = {
  attenuation: { label: 'Attenuation', help: 'A μ map in 1/cm, on any grid.' },
  efficiency: { label: 'Efficiency', help: 'Factors that multiply the model.' },
  norm: { label: 'Norm', help: 'The inverses of the efficiency factors, as STIR stores them.' },
  background: { label: 'Background', help: 'Expected randoms and scatter, in counts.' },
  additive: { label: 'Additive', help: 'The background divided by the factors, as STIR stores it.' },
  gridLike: { label: 'Grid of an image', help: 'An image whose grid the reconstruction takes.' },
}

/** Two ways to give the same correction: adding one replaces the other. */
export const ALTERNATIVE_ROLES: Partial<Record<FileRole, ExtraRole>> = {
  efficiency: 'norm',
  norm: 'efficiency',
  background: 'additive',
  additive: 'background',
}

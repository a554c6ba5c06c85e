// The images that guide a reconstruction, and have no part in the model of the counts.
import type { Reading } from '../../formats/opened-file.js'
import { openAs } from '../../formats/registry.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { ValueSummary } from '../../solver/value-summary.js'
import { counted } from '../facts.js'
import { GUIDE_ROLES, type GuideImages, type PatientPosition, type ScanFiles } from './scan.js'

function check(role: keyof GuideImages, path: string, { values }: Volume, warnings: string[]): void {
  const { negative, notFinite } = new ValueSummary().add(values)
  if (role === 'kappaImage' && negative + notFinite > 0)
    throw new InputError(
      `${path} is negative, NaN or infinite in ${counted(negative + notFinite, 'voxel')}, which κ cannot be.`,
    )
  if (notFinite > 0) {
    values.forEach((value, index) => (values[index] = Number.isFinite(value) ? value : 0))
    warnings.push(`${path} is NaN or infinite in ${counted(notFinite, 'voxel')}, taken as 0.`)
  }
  if (role !== 'anatomy' && !values.some((value) => value > 0)) throw new InputError(`${path} has no positive value.`)
  if (role === 'anatomy' && values.every((value) => value === values[0]))
    throw new InputError(`${path} has one value throughout, so it cannot guide the prior.`)
}

export async function readGuideImages(
  files: ScanFiles,
  position: PatientPosition,
  reading: Reading,
  warnings: string[],
): Promise<GuideImages> {
  const guides: GuideImages = {}
  for (const role of GUIDE_ROLES) {
    const path = files[role]
    if (path === undefined) continue
    const file = await openAs('image', `the ${role === 'kappaImage' ? 'κ' : role} image`, path, reading)
    const volume = await file.read(position)
    warnings.push(...file.warnings)
    check(role, path, volume, warnings)
    guides[role] = { ...volume, path }
  }
  return guides
}

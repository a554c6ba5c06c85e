import { ALTERNATIVE_ROLES, EXTRA_ROLES, type ExtraRole } from '../../ipc/file-roles.js'
import type { ScanFiles } from '../../workflows/open/scan.js'

const USUAL_ROLES: readonly ExtraRole[] = ['geometry', 'attenuation', 'efficiency', 'background']

/** The summary lists every file in use, and each usual correction that is missing. */
export function summaryRoles(files: ScanFiles): ExtraRole[] {
  return EXTRA_ROLES.filter(
    (role) => files[role] || (USUAL_ROLES.includes(role) && !files[ALTERNATIVE_ROLES[role] ?? role]),
  )
}

export function advancedRoles(files: ScanFiles): ExtraRole[] {
  const shown = summaryRoles(files)
  return EXTRA_ROLES.filter((role) => !shown.includes(role))
}

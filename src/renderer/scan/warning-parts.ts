import { EXTRA_ROLES, type ExtraRole } from '../../ipc/file-roles.js'
import { FILE_ROLES } from '../../workflows/open/scan.js'
import { flagOf } from '../../workflows/settings.js'
import { FIELDS, type SettingKey } from '../settings/fields.js'

export interface WarningPart {
  readonly text: string
  readonly setting?: SettingKey
  readonly role?: ExtraRole
}

/** A warning names its remedies by the command line's flags. Here each becomes the setting or the file that it stands for. */
export function warningParts(warning: string): WarningPart[] {
  // An example repeats its flag, which reads badly as a label.
  const once = warning.replace(/(--[a-z-]+), as in \1 /g, '$1, such as ')
  return once.split(/((?<![\w/\\-])--[a-z]+(?:-[a-z]+)*)/).map((text) => {
    const field = FIELDS.find(({ key }) => flagOf(key) === text)
    if (field) return { text: field.label.replace(/ \(\w+\)$/, ''), setting: field.key }
    const role = EXTRA_ROLES.find((role) => flagOf(role) === text)
    return role ? { text: FILE_ROLES[role].label, role } : { text }
  })
}

/** A message of the engine for a place that has no links: it names each setting or file by its label. */
export function withoutFlags(message: string): string {
  return warningParts(message.replace('as metadata (--metadata)', 'under Measure › Tracer and times'))
    .map(({ text, setting, role }) => ((setting ?? role) ? `“${text}”` : text))
    .join('')
}

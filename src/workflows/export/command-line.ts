import { filesIn } from '../open/file-lists.js'
import { FILE_ROLES, type ScanFiles } from '../open/scan.js'
import { flagOf, parseSettings, type SettingsInput } from '../settings.js'

function posixWord(word: string): string {
  return /^[\w./,:+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`
}

function powerShellWord(word: string): string {
  // PowerShell reads a comma as an array, and a bare word such as 1kb or 1e-7 as a number.
  if (/^(-{0,2}[a-z][\w-]*|\d{1,9})$/i.test(word)) return word
  // The command is a batch file, so cmd reads the words again. PowerShell quotes for it only those with a space.
  const guarded = /[&|<>^()]/.test(word) && !/\s/.test(word) ? `"${word}"` : word
  // Curly quotes end a string too.
  return `'${guarded.replace(/['‘’‚‛]/g, '$&$&')}'`
}

/** The command that repeats a run: for PowerShell on Windows, and for sh, bash or zsh elsewhere. */
export function commandLineFor(files: ScanFiles, settings: SettingsInput, platform: string = process.platform): string {
  const usual: Record<string, unknown> = parseSettings({})
  const roles = (Object.keys(FILE_ROLES) as (keyof typeof FILE_ROLES)[]).flatMap((role) =>
    // With both a size and a voxel, a file's grid has no say, and the command takes only one or the other.
    role === 'gridLike' && settings.size && settings.voxel
      ? []
      : filesIn(files, role).flatMap((path) => [flagOf(role), path]),
  )
  const flags = Object.entries(parseSettings(settings)).flatMap(([key, value]) => {
    if (value === undefined || value === usual[key]) return []
    if (typeof value === 'boolean') return value ? flagOf(key) : flagOf(key).replace('--', '--no-')
    return [flagOf(key), String(value)]
  })
  const counts = files.counts.startsWith('-') ? `./${files.counts}` : files.counts
  return ['simplexpet', 'reconstruct', counts, ...roles, ...flags]
    .map(platform === 'win32' ? powerShellWord : posixWord)
    .join(' ')
}

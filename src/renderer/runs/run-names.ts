// A run is named by what tells it from the others.
import { EXTRA_ROLES } from '../../ipc/file-roles.js'
import { FILE_ROLES } from '../../workflows/open/scan.js'
import { fileName } from '../controls/format.js'
import { FIELDS, formatValue, type Field, type SettingKey } from '../settings/fields.js'
import type { RunRecord } from './run-record.js'

type Named = Pick<RunRecord, 'asked' | 'files' | 'frames'>

/** Lower case, but for an abbreviation. */
const inPhrase = (words: string): string => words.replace(/^[A-Z](?![A-Z])/, (letter) => letter.toLowerCase())

/** Empty for a setting at its default. */
function settingPhrase({ key, label, fixedDefault }: Field<SettingKey>, { asked }: Named): string {
  const value = asked[key]
  if (value === undefined || value === fixedDefault || key === 'algorithm' || key === 'threads') return ''
  const [, name, unit = ''] = /^(.*?)(?: \((\w+)\))?$/.exec(inPhrase(label))!
  if (key === 'p') return `p = ${value}`
  if (key === 'passes' || key === 'iterations' || key === 'subsets')
    return `${value} ${value === 1 ? key.replace(/(?<=ss)es$|s$/, '') : key}`
  if (value === 'none') return key === 'scatter' || key === 'randoms' ? `no ${name} correction` : `no ${name}`
  if (value === true) return name
  const text =
    Array.isArray(value) && key !== 'size' && key !== 'voxel' ? value.map(formatValue).join(' / ') : formatValue(value)
  return `${name} ${inPhrase(text)}${unit && typeof value !== 'string' ? ` ${unit}` : ''}`
}

function filePhrases(runs: readonly Named[]): string[][] {
  return EXTRA_ROLES.map((role) => {
    const paths = new Set(runs.flatMap(({ files }) => files[role] ?? []))
    return runs.map(({ files: { [role]: path } }) =>
      path ? (paths.size > 1 ? fileName(path) : '') : `no ${inPhrase(FILE_ROLES[role].label)}`,
    )
  })
}

/** Each run's algorithm and frames, and those of its files and settings that not all the runs share. */
export function autoNames(runs: readonly Named[]): string[] {
  const phrases = [...FIELDS.map((field) => runs.map((run) => settingPhrase(field, run))), ...filePhrases(runs)]
  const telling = phrases.filter((ofRuns) => new Set(ofRuns).size > 1)
  return runs.map(({ asked, frames }, index) =>
    [formatValue(asked.algorithm ?? 'uigm'), frames && `frames ${frames}`, ...telling.map((ofRuns) => ofRuns[index])]
      .filter(Boolean)
      .join(', '),
  )
}

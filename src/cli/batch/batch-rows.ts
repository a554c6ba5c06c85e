// The rows of a jobs file, each as a request or with its fault.
import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { Command, CommanderError, type Option } from 'commander'
import { otherReadings, plainText } from '../../formats/io/text.js'
import { foldName, readNamedTable } from '../../formats/tables/named-table.js'
import { provenMark, readNumber } from '../../formats/tables/table-number.js'
import { InputError } from '../../solver/input-error.js'
import { addRequestOptions, requestOf, withLocatedInputs, withProtocol, type Flags, type Request } from '../request.js'
import { outputPaths } from './batch-record.js'

export const SUMMARY_NAME = 'summary.csv'
/** In the output folder: the rows' records and checkpoints, and Slurm's logs. */
export const STATE_FOLDER = '.simplexpet'

const NOTES = /^(notes?|comments?|remarks?|description)$/
const [YES, NO] = [/^(1|true|yes|y|on|x)$/i, /^(0|false|no|n|off)$/i]
const MAX_NAME_BYTES = 200

export interface BatchRow {
  readonly name: string
  readonly line: number
  /** Null with a fault. */
  readonly task: { readonly request: Request; readonly record: string } | null
  readonly fault?: string
}

function checkName(name: string, what: string): void {
  if (name === '') throw new InputError(`It has no ${what}.`)
  if (
    /^\.|[/\\\p{Cc}]/u.test(name) ||
    (process.platform === 'win32' && /[:*?"<>|]|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(name))
  )
    throw new InputError(`Its ${what} must be a plain file name, with no folder and no dot at its start.`)
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) throw new InputError(`Its ${what} is too long for a file's name.`)
}

/** Null for 1,234, which could be either of two numbers. */
function numberIn(cell: string): number | null {
  const mark = provenMark(cell) ?? (cell.includes(',') ? null : '.')
  return mark && readNumber(cell, mark)
}

function argumentsFor(option: Option, cell: string, negation: Option | undefined): string[] {
  const flag = option.long ?? option.short!
  if (!option.required) {
    if (!YES.test(cell) && !NO.test(cell))
      throw new InputError(`${flag} must be yes or no, not "${plainText(cell, 30)}".`)
    return YES.test(cell) ? [flag] : negation ? [negation.long!] : []
  }
  const number = /<(number|n|seconds)[|>]/.test(option.flags) ? numberIn(cell) : null
  const isChoice = option.parseArg && /^[a-z-]+$/i.test(cell) && option.flags.includes(cell.toLowerCase())
  return [flag, number !== null ? String(number) : isChoice ? cell.toLowerCase() : cell]
}

/** A row's cells go through the options of `reconstruct`, so both take and refuse the same values. */
function flagsOf(cells: ReadonlyMap<string, { column: string; cell: string }>): Flags {
  const command = addRequestOptions(new Command())
    .exitOverride()
    .configureOutput({ outputError() {} })
  const optionFor = (key: string): Option | undefined =>
    command.options.find((option) => foldName(option.name()) === key)
  const args = [...cells].flatMap(([key, { column, cell }]) => {
    if (key === 'name' || key === 'counts') return []
    if (key === 'checkpoint' || key === 'resume')
      throw new InputError(`A batch keeps its own checkpoints, so it takes no ${key}.`)
    const option = optionFor(key)
    if (!option) throw new InputError(`The column "${plainText(column, 30)}" is no option of reconstruct.`)
    return argumentsFor(option, cell, optionFor(`no${key}`))
  })
  try {
    return command.parse(args, { from: 'user' }).opts()
  } catch (error) {
    throw error instanceof CommanderError ? new InputError(error.message.replace(/^error: o/, 'The o')) : error
  }
}

/** A table from another computer may have backslashes, or be in another code page. */
function locator(folder: string): (name: string) => string {
  return (name) => {
    const spellings = [name, name.normalize('NFC'), name.normalize('NFD'), ...otherReadings(name)]
    const paths = spellings.flatMap((text) => [text, text.replaceAll('\\', '/')]).map((text) => resolve(folder, text))
    return paths.find(existsSync) ?? paths[0]
  }
}

function taskOf(
  name: string,
  names: readonly string[],
  values: readonly string[],
  jobsPath: string,
  out: string,
): NonNullable<BatchRow['task']> {
  checkName(name, 'name')
  const cells = new Map<string, { column: string; cell: string }>()
  values.forEach((cell, index) => {
    const column = names[index] ?? ''
    // Data frames write their row numbers in a first column with no name.
    if (cell === '' || NOTES.test(foldName(column)) || (index === 0 && column === '')) return
    if (column === '')
      throw new InputError(`Its cell ${index + 1} is in no column: put quotes round a value with commas.`)
    cells.set(foldName(column), { column, cell })
  })
  const counts = cells.get('counts')?.cell
  if (!counts) throw new InputError('It has no counts.')
  const flags = withProtocol(flagsOf(cells), locator(dirname(jobsPath)))
  const { output = [], report = `${name}.report.json` } = flags
  for (const image of output) checkName(image, 'output')
  if (flags.report) checkName(report, 'report')
  const request = requestOf(counts, {
    ...flags,
    output: [...new Set([`${name}.nii.gz`, ...output])].map((image) => join(out, image)),
    report: join(out, report),
    checkpoint: join(out, STATE_FOLDER, `${name}.${flags.frames ? 'frames' : 'checkpoint'}`),
    resume: true,
  })
  return {
    request: withLocatedInputs(request, locator(dirname(jobsPath))),
    record: join(out, STATE_FOLDER, `${name}.json`),
  }
}

/** `out` is absolute. Inputs are relative to the jobs file, and every output lies directly in `out`. */
export async function readBatchRows(jobsPath: string, out: string): Promise<BatchRow[]> {
  const { names, rows } = await readNamedTable(jobsPath, ['name', 'counts'])
  const keys = names.map(foldName)
  const twice = names.find((_, index) => keys[index] !== '' && keys.indexOf(keys[index]) < index)
  if (twice) throw new InputError(`${jobsPath} has the column "${plainText(twice, 30)}" twice.`)
  if (rows.length === 0) throw new InputError(`${jobsPath} has no rows below its header.`)

  // Many disks take two names that differ only in case for one.
  const fold = (path: string): string => path.normalize().toLowerCase()
  const owners = new Map([
    [fold(join(out, SUMMARY_NAME)), 'the summary'],
    [fold(resolve(jobsPath)), 'the jobs file'],
  ])
  return rows.map(({ line, cells }) => {
    const name = cells[keys.indexOf('name')] ?? ''
    try {
      const task = taskOf(name, names, cells, jobsPath, out)
      const paths = outputPaths(task.request)
      const taken = paths.find((path) => owners.has(fold(path)))
      if (taken) throw new InputError(`${taken} belongs to ${owners.get(fold(taken))}.`)
      for (const path of paths) owners.set(fold(path), `the row on line ${line}`)
      return { name, line, task }
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      return { name, line, task: null, fault: error.message }
    }
  })
}

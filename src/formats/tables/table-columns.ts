// Finds a table's columns by the names and units that people give them.
import { InputError } from '../../solver/input-error.js'
import { plainText } from '../io/text.js'
import { splitCells, type Dialect } from './table-dialect.js'

export interface Column {
  readonly index: number
  /** As the file has it. */
  readonly name: string
  /** In lower case, with only letters and digits, and without the unit. */
  readonly key: string
  readonly unit: string | null
}

export const MM_PER_UNIT: Partial<Record<string, number>> = { um: 1e-3, mm: 1, cm: 10, m: 1000 }
export const PS_PER_UNIT: Partial<Record<string, number>> = { ps: 1, ns: 1e3, us: 1e6, ms: 1e9, s: 1e12, min: 6e13 }
export const COUNTS = /^(n?counts?|cnts?|prompts?|coincidences|events|n|numcounts|numberofcounts|weights?|values?)$/

const UNIT =
  /^(.+?)(?:\s*[([](?:in )?\s*(.*?)\s*[)\]]|[\s_/.-]+(?:in[\s_])?([ucm]?m|[pnum]?s(?:ec(?:onds?)?)?|min)|(mm|cm|ps|ns))$/
/** The ways to tell a line's two ends apart. */
const SIDES = [
  ['0', '1'],
  ['1', '2'],
  ['a', 'b'],
  ['i', 'j'],
  ['start', 'end'],
  ['first', 'second'],
  ['from', 'to'],
]

function columnOf(name: string, index: number, statedUnit = ''): Column {
  const fold = (text: string): string =>
    text.normalize('NFKC').toLowerCase().replace(/μ/g, 'u').replace(/δ/g, 'd').trim()
  const text = fold(name)
  const [, stem = text, ...units] = UNIT.exec(text) ?? []
  const unit = (units.find(Boolean) ?? fold(statedUnit).replace(/[()[\]]/g, '')).replace(/sec(onds?)?$/, 's') || null
  return { index, name: plainText(name), key: stem.replace(/[^\p{L}\d]/gu, ''), unit }
}

/** The named columns of a table. */
export class Columns {
  private readonly used = new Set<Column>()

  constructor(
    private readonly path: string,
    readonly line: number,
    readonly all: readonly Column[],
  ) {}

  /** Names that stand on no line, such as an array's fields. */
  static named(path: string, names: readonly string[]): Columns {
    return new Columns(
      path,
      0,
      names.map((name, index) => columnOf(name, index)),
    )
  }

  /** The lines above the data that could name its columns, the nearest first. */
  static candidates(path: string, { preamble, sample, delimiter }: Dialect): Columns[] {
    const isUnit = (cell: string): boolean => /^[([]?([µμucm]?m|[pnµμum]?s|-|)[)\]]?$/.test(cell)
    return preamble
      .map(({ line, cells }, at) => {
        // A comment that names the columns need not use the data's delimiter.
        let names = cells.length > 1 ? cells : splitCells(cells[0], /[,;]/.exec(cells[0])?.[0] ?? ' ')
        if (cells.length === 1 && names.length !== sample[0].cells.length) names = cells
        // Blanks part "x1 (mm)" too.
        if (delimiter === ' ')
          names = names
            .join('\n')
            .replace(/\n(?=[([])/g, ' ')
            .split('\n')
        const units = preamble[at + 1]?.cells.every(isUnit) ? preamble[at + 1].cells : []
        const columns = names.map((name, index) => columnOf(name, index, units[index]?.replace('-', '')))
        return new Columns(path, line, columns)
      })
      .reverse()
  }

  has(pattern: RegExp): boolean {
    return this.all.some(({ key }) => pattern.test(key))
  }

  find(pattern: RegExp): Column | undefined {
    return this.only(this.all.filter((column) => !this.used.has(column) && pattern.test(column.key)))
  }

  /** A column for each end of a line, such as x1 and x2, det_a and det_b, or start_x and end_x. */
  findPair(stem: RegExp): [Column, Column] | undefined {
    const isSide = (key: string, side: string): boolean =>
      [...key.matchAll(new RegExp(side, 'g'))].some(({ index }) =>
        stem.test(key.slice(0, index) + key.slice(index + side.length)),
      )
    for (const sides of SIDES) {
      const [starts, ends] = sides.map((side) => this.all.filter(({ key }) => isSide(key, side)))
      if (starts.length > 0 && ends.length > 0) return [this.only(starts)!, this.only(ends)!]
    }
    return undefined
  }

  private only(matches: readonly Column[]): Column | undefined {
    if (matches.length > 1) {
      throw this.fault(`has the columns "${matches[0].name}" and "${matches[1].name}", which mean the same: rename one`)
    }
    if (matches.length > 0) this.used.add(matches[0])
    return matches[0]
  }

  /** What to multiply a column's values by. `usual` is the unit of a column that states none. */
  scale({ name, unit }: Column, units: Partial<Record<string, number>>, usual: string): number {
    if (Object.hasOwn(units, unit ?? usual)) return units[unit ?? usual]!
    throw this.fault(`gives "${name}" a unit that is none of ${Object.keys(units).join(', ')}`)
  }

  fault(problem: string): InputError {
    return new InputError(`${this.line > 0 ? `Line ${this.line} of ` : ''}${this.path} ${problem}.`)
  }

  /** The names of the columns that nothing has asked for. */
  get unused(): string[] {
    return this.all.filter((column) => column.name && !this.used.has(column)).map(({ name }) => name)
  }
}

/** The pattern of a coordinate's name. */
export function coordinate(axis: string): RegExp {
  const word = '(global|det|detector|crystal|hit|end)?(pos|position|point|p|coord|coordinate|cent(re|er)|c)?'
  return new RegExp(`^${word}${axis}${word}$`)
}

export const CRYSTAL =
  /^((crystal|crys|cryst|xtal|detector|det|channel|c|d)(id|index|idx|no|nr|num|number)?|id|index|idx)$/
export const RING = /^(ring|r)(id|index|idx|no|nr|num|number)?$/
export const LAYER = /^layer(id|index|idx|no|nr|num|number)?$/

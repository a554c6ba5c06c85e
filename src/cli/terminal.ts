import { plainText } from '../formats/io/text.js'
import { stateFacts } from '../workflows/correct/states.js'
import type { Fact, Scan } from '../workflows/open/scan.js'
import type { Progress } from '../workflows/run/run.js'

const { stderr } = process
const CLEAR_LINE = '\r\x1b[K'
const BAR_WIDTH = 24
const isTerminal = stderr.isTTY && process.env.TERM !== 'dumb'

/** Prints a line to standard error, in place of the progress bar if there is one. */
export function tell(line: string): void {
  stderr.write(`${isTerminal ? CLEAR_LINE : ''}${plainText(line, Infinity)}\n`)
}

/** JSON leaves some characters as they are that can steer a terminal. */
export function jsonText(value: unknown): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(value, null, 2).replace(/[\x7f-\x9f\p{Cf}]/gu, (letter) =>
    letter.split('').map(escaped).join(''),
  )
}

export function warn(warnings: readonly string[]): void {
  for (const warning of warnings) tell(`warning: ${warning}`)
}

export function factLines(facts: readonly Fact[]): string[] {
  const width = Math.max(...facts.map(({ label }) => label.length))
  return facts.map(({ label, value }) => plainText(`${label.padEnd(width)}  ${value}`, Infinity))
}

/** Draws a bar on a terminal. A log gets a line for each tenth of the way, and no more than one a second. */
export function progressPrinter(): (progress: Progress) => void {
  let shownAtMs = -Infinity
  let shownTenth = -1
  let detail = ''
  return ({ stage, fraction, row }) => {
    if (row) detail = `, iteration ${row.iteration}, ${row.passes.toFixed(1)} passes`
    const tenth = Math.floor(10 * fraction)
    const waitedMs = performance.now() - shownAtMs
    if (isTerminal ? waitedMs < 100 : waitedMs < 1000 || tenth === shownTenth) return
    shownAtMs = performance.now()
    shownTenth = tenth
    const text = `${String(Math.floor(100 * fraction)).padStart(3)}% ${stage}${detail}`
    if (!isTerminal) return tell(text)
    const bar = '█'.repeat(Math.round(BAR_WIDTH * fraction)).padEnd(BAR_WIDTH, '░')
    stderr.write(CLEAR_LINE + `${bar} ${text}`.slice(0, (stderr.columns || 80) - 1))
  }
}

/** The summary waits for the first step, so that a setting that does not suit the scan gets its one sentence alone. */
export function progressAfterSummary(
  { summary }: Pick<Scan, 'summary'>,
  notice: string | null,
): (progress: Progress) => void {
  const { facts, corrections, correctionStates, warnings } = summary
  const showProgress = progressPrinter()
  let isIntroduced = false
  return (progress) => {
    if (!isIntroduced) {
      factLines([...facts, ...corrections, ...stateFacts(correctionStates)]).forEach(tell)
      warn(warnings)
      if (notice) tell(notice)
      isIntroduced = true
    }
    showProgress(progress)
  }
}

/** One word for a POSIX shell, whatever it holds. */
export function shellWord(word: string): string {
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`
}

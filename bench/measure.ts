/** One line of the results: two measurements from the same run, and their ratio. */
export interface Row {
  readonly work: string
  readonly ours: string
  readonly peer: string
  readonly ratio: string
  readonly target: string
}

export async function seconds(work: () => unknown): Promise<number> {
  const startMs = performance.now()
  await work()
  return (performance.now() - startMs) / 1000
}

export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b)
  return (sorted[Math.floor(values.length / 2)] + sorted[Math.ceil(values.length / 2) - 1]) / 2
}

/** The median of three, after one run that lets the compiler settle. */
export async function typicalSeconds(work: () => unknown): Promise<number> {
  await work()
  return median([await seconds(work), await seconds(work), await seconds(work)])
}

export const inSeconds = (value: number): string => `${value.toPrecision(3)} s`
export const percent = (share: number): string => `${(100 * share).toPrecision(2)}%`
export const times = (ratio: number): string => `${ratio.toPrecision(3)}×`

/** Refuses to time two programs that compute different things. */
export function requireAgreement(what: string, ours: ArrayLike<number>, peer: ArrayLike<number>, bound: number): void {
  let [difference, size] = [0, 0]
  for (let i = 0; i < peer.length; i++) {
    difference += (ours[i] - peer[i]) ** 2
    size += peer[i] ** 2
  }
  const error = Math.sqrt(difference / size)
  if (!(error <= bound)) throw new Error(`${what}: ours and the peer's differ by ${error}, above ${bound}.`)
  console.error(`  ${what}: ours and the peer's differ by ${error.toExponential(1)} in relative L2.`)
}

export function printTable(head: readonly string[], rows: readonly (readonly string[])[]): void {
  const widths = head.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column].length)))
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`
  console.log(['', line(head), line(widths.map((width) => '-'.repeat(width))), ...rows.map(line), ''].join('\n'))
}

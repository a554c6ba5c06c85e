import type { HistoryRow } from '../../study/report.js'

export interface Series {
  readonly label: string
  /** The CSS variable that holds its colour. */
  readonly colour: string
  readonly points: { x: number; y: number }[]
}

function pointsOf(history: readonly HistoryRow[], value: (row: HistoryRow) => number | null): Series['points'] {
  return history.flatMap((row) => {
    const y = value(row)
    return y === null ? [] : [{ x: row.iteration, y }]
  })
}

/** A log axis has no place for zero, so the best row itself is left out. */
export function convergenceSeries(history: readonly HistoryRow[]): Series[] {
  const best = history.reduce((least, { objective }) => Math.min(least, objective ?? Infinity), Infinity)
  const gaps = pointsOf(history, (row) => row.certifiedGap)
  const excesses = pointsOf(history, ({ objective }) => (objective === null ? null : objective - best))
  return [
    { label: 'Certified gap', colour: '--series-1', points: gaps.filter(({ y }) => y > 0) },
    { label: 'Objective − best so far', colour: '--series-2', points: excesses.filter(({ y }) => y > 0) },
  ]
}

export function oracleSeries(history: readonly HistoryRow[]): Series[] {
  return [{ label: 'Oracle calls', colour: '--series-3', points: pointsOf(history, (row) => row.oracleCalls) }]
}

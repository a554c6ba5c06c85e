import type { Experiment } from '../../workflows/experiment/experiment-result.js'
import type { HistoryRow } from '../../workflows/run/report.js'
import type { RunRecord } from '../runs/run-record.js'
import type { ChartSpec, Mark, Point, Series } from './chart-spec.js'

export const X_MEASURES = { iteration: 'Iteration', oracleCalls: 'Oracle calls', passes: 'Passes', seconds: 'Seconds' }

export type XMeasure = keyof typeof X_MEASURES

interface Course {
  readonly history: readonly HistoryRow[]
  readonly switchedAt: number | null
}

type Value = (row: HistoryRow) => number | null

const errorPercent: Value = ({ estimatedError }) => (estimatedError == null ? null : 100 * estimatedError)

function pointsOf({ history }: Pick<Course, 'history'>, against: XMeasure, value: Value): Point[] {
  return history.flatMap((row) => {
    const y = value(row)
    return y === null ? [] : [{ x: row[against], y }]
  })
}

function excessOver(runs: readonly Pick<Course, 'history'>[]): Value {
  const best = runs
    .flatMap(({ history }) => history)
    .reduce((least, { objective }) => Math.min(least, objective ?? Infinity), Infinity)
  return ({ objective }) => (objective === null ? null : objective - best)
}

const switchMark = (x: number, iteration: number, colour: number): Mark => ({
  x,
  label: `Switch at k = ${iteration}`,
  colour,
})

/** The moment at which the switching policy left its fast steps. */
function switchMarks({ history, switchedAt }: Course, against: XMeasure, colour: number): Mark[] {
  if (switchedAt === null) return []
  const row = history.find(({ iteration }) => iteration >= switchedAt)
  return row ? [switchMark(against === 'iteration' ? switchedAt : row[against], switchedAt, colour)] : []
}

export function runCharts(run: Course): ChartSpec[] {
  const series = (label: string, colour: number, value: Value): Series => ({
    label,
    colour,
    points: pointsOf(run, 'passes', value),
  })
  const shared = { x: { label: X_MEASURES.passes }, marks: switchMarks(run, 'passes', 3) }
  const hasEstimate = run.history.some((row) => errorPercent(row) !== null)
  return [
    {
      ...shared,
      title: 'Convergence',
      y: { label: hasEstimate ? 'Distance to the converged image (%)' : 'Distance in objective', logarithmic: true },
      series: hasEstimate
        ? [series('Estimated error', 0, errorPercent)]
        : [
            series('Certified gap', 0, (row) => row.certifiedGap),
            series('Objective − best so far', 1, excessOver([run])),
          ],
    },
    {
      ...shared,
      title: 'Oracle calls',
      y: { label: 'Calls so far', whole: true },
      series: [series('Oracle calls', 2, (row) => row.oracleCalls)],
    },
  ]
}

export const runLabel = ({ id, name }: RunRecord): string => `#${id} ${name}`

/** The runs must all minimise one objective. */
export function comparisonCharts(runs: readonly RunRecord[], against: XMeasure): ChartSpec[] {
  const chart = (title: string, label: string, value: Value): ChartSpec => ({
    title,
    x: { label: X_MEASURES[against], logarithmic: true },
    y: { label, logarithmic: true },
    series: runs.map((run) => ({
      label: runLabel(run),
      colour: run.colour,
      // It often lies on another policy's curve.
      dashed: run.asked.policy === 'switching' && run.asked.algorithm === 'uigm',
      points: pointsOf(run, against, value),
    })),
    marks: runs.flatMap(({ history, result, colour }) =>
      switchMarks({ history, switchedAt: result?.report.switchedAt ?? null }, against, colour),
    ),
  })
  return [
    chart('Objective', 'F − best F of these runs', excessOver(runs)),
    chart('Certified gap', 'Proved bound on F − F*', (row) => row.certifiedGap),
  ]
}

/** The three figures share their axes, so that they compare at a glance. */
export function experimentCharts({ levels, iterations }: Experiment): ChartSpec[] {
  const gaps = levels.flatMap(({ curves }) => curves.flatMap((curve) => curve.gaps)).filter((gap) => gap > 0)
  return levels.map(({ title, curves }) => ({
    title,
    x: { label: X_MEASURES.iteration, logarithmic: true },
    y: { label: 'F − F*', logarithmic: true, span: [Math.min(...gaps), Math.max(...gaps)] },
    series: curves.map(({ name, gaps }, colour) => ({
      label: name,
      colour,
      dashed: name === 'Switching',
      points: gaps.map((y, sample) => ({ x: iterations[sample], y })),
    })),
    marks: curves.flatMap(({ switchedAt }, colour) =>
      switchedAt === null ? [] : switchMark(switchedAt, switchedAt, colour),
    ),
  }))
}

import type { Experiment } from '../../workflows/experiment/experiment-result.js'
import { percentOf, type HistoryRow } from '../../workflows/run/report.js'
import type { RunRecord } from '../runs/run-record.js'
import type { ChartSpec, Mark, Point, Series } from './chart-spec.js'

export const X_MEASURES = { iteration: 'Iteration', oracleCalls: 'Oracle calls', passes: 'Passes', seconds: 'Seconds' }

export type XMeasure = keyof typeof X_MEASURES

interface Course {
  readonly history: readonly HistoryRow[]
  readonly switchedAt: number | null
}

/** Without an oracle error, a switch is only the solver's answer to its own rounding, and no result to be marked. */
export function switchOf({ result }: Pick<RunRecord, 'result'>): number | null {
  return result && result.report.settings.oracleError > 0 ? result.report.switchedAt : null
}

type Value = (row: HistoryRow) => number | null

const errorPercent: Value = ({ estimatedError }) => (estimatedError == null ? null : 100 * estimatedError)

function pointsOf({ history }: Pick<Course, 'history'>, against: XMeasure, value: Value): Point[] {
  return history.flatMap((row) => {
    const y = value(row)
    return y === null ? [] : [{ x: row[against], y }]
  })
}

const leastOf = (values: readonly number[]): number => values.reduce((least, value) => Math.min(least, value), Infinity)

/** A log axis has no zero, so the best objective gets `floor` times the excess of the next best, or else is not drawn. */
function excessOver(runs: readonly Pick<Course, 'history'>[], floor = 0): Value {
  const objectives = runs.flatMap(({ history }) => history.flatMap(({ objective }) => objective ?? []))
  const best = leastOf(objectives)
  const next = leastOf(objectives.filter((objective) => objective > best))
  const least = next < Infinity ? floor * (next - best) : 0
  return ({ objective }) => (objective === null ? null : Math.max(least, objective - best))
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

export function runCharts(run: Course, tolerance: number): ChartSpec[] {
  const series = (label: string, colour: number, value: Value): Series => ({
    label,
    colour,
    points: pointsOf(run, 'passes', value),
  })
  const shared = { x: { label: X_MEASURES.passes, fromZero: true }, marks: switchMarks(run, 'passes', 3) }
  const hasEstimate = run.history.length === 0 || run.history.some((row) => errorPercent(row) !== null)
  const ends = run.history.slice(-1).flatMap(({ passes }) => [0, passes].map((x) => ({ x, y: 100 * tolerance })))
  const goal = { label: `Tolerance, ${percentOf(tolerance)}`, colour: 4, dashed: true, points: ends }
  return [
    {
      ...shared,
      title: 'Convergence',
      note: hasEstimate ? 'The error is the distance to the converged image.' : undefined,
      y: { label: hasEstimate ? 'Estimated error (%)' : 'Distance in objective', logarithmic: true },
      series: hasEstimate
        ? [series('Estimated error', 0, errorPercent), goal]
        : [
            series('Certified gap', 0, (row) => row.certifiedGap),
            series('Objective − best so far', 1, excessOver([run])),
          ],
    },
    {
      ...shared,
      title: 'Oracle calls',
      note: 'An oracle call is one evaluation of the gradient.',
      y: { label: 'Calls so far', whole: true },
      series: [series('Oracle calls', 2, (row) => row.oracleCalls)],
    },
  ]
}

export const runLabel = ({ id, name }: RunRecord): string => `#${id} ${name}`

export const Y_MEASURES = {
  Objective: 'F − best F of these runs',
  'Estimated error': 'Estimated error (%)',
  'Certified gap': 'Proved bound on F − F*',
}

export type YMeasure = keyof typeof Y_MEASURES

/** For the objective, the runs must all minimise the same one. */
export function comparisonChart(runs: readonly RunRecord[], title: YMeasure, against: XMeasure): ChartSpec {
  const values: Record<YMeasure, Value> = {
    // Without its last point, the run that wins would seem to have stopped short.
    Objective: excessOver(runs, 0.1),
    'Estimated error': errorPercent,
    'Certified gap': (row) => row.certifiedGap,
  }
  return {
    title,
    note: title === 'Objective' ? 'The lowest point is the best F, and stands for 0.' : undefined,
    x: { label: X_MEASURES[against], logarithmic: true },
    y: { label: Y_MEASURES[title], logarithmic: true },
    series: runs.map((run) => ({
      label: runLabel(run),
      colour: run.colour,
      // It often lies on another policy's curve.
      dashed: run.asked.policy === 'switching' && run.asked.algorithm === 'uigm',
      // Between two passes through all the data, a row repeats the last objective.
      points: pointsOf(run, against, values[title]).filter(
        ({ y }, index, points) => y !== points[index - 1]?.y || index === points.length - 1,
      ),
    })),
    marks: runs.flatMap(({ history, result, colour }) =>
      switchMarks({ history, switchedAt: switchOf({ result }) }, against, colour),
    ),
  }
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

// One of the experiment's figures as SVG: F − F* against the iteration, on log axes.
import { svgChartFile, type Chart } from '../export/svg-chart.js'
import type { Experiment, ExperimentLevel } from './experiment-result.js'

export function experimentFigure(experiment: Experiment, { title, curves, finding }: ExperimentLevel): string {
  const { iterations, rows, columns, seeds, levels } = experiment
  const chart: Chart = {
    title,
    subtitle: `${finding.holds ? 'Shown' : 'Not shown'}: ${finding.claim.replace(/^.*?, /, '')}`,
    xAxis: {
      label: `Iteration k (${rows} × ${columns} matrix${seeds > 1 ? `, median of ${seeds} seeds` : ''})`,
      logarithmic: true,
    },
    // All three figures share their axes, so that they compare at a glance.
    yAxis: {
      label: 'F − F*',
      logarithmic: true,
      covers: levels.flatMap((level) => level.curves.flatMap(({ gaps }) => gaps)),
    },
    x: iterations.map((iteration) => Math.max(1, iteration)),
    curves: curves.map(({ name, gaps }) => ({ label: name, y: gaps })),
    marks: curves.flatMap(({ switchedAt }) =>
      switchedAt === null
        ? []
        : { x: Math.max(1, switchedAt), label: `switches at k = ${switchedAt.toLocaleString('en')}` },
    ),
  }
  return svgChartFile(chart, 720, 480)
}

// One of the experiment's figures as SVG: F − F* against the iteration, on log axes.
import type { Experiment, ExperimentLevel } from './experiment-result.js'

const [WIDTH, HEIGHT] = [720, 480]
const PLOT = { left: 76, right: 696, top: 100, bottom: 424 }
/** Told apart with any colour vision. Switching often lies on another curve, so it is dashed and drawn last. */
const STROKES = [
  'stroke="#e69f00" stroke-width="3"',
  'stroke="#009e73" stroke-width="3"',
  'stroke="#0072b2" stroke-width="3"',
  'stroke="#222222" stroke-width="2" stroke-dasharray="7 5"',
]

const round = (value: number): number => Number(value.toFixed(1))

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${round(x)}" y="${round(y)}" ${attributes}>${content}</text>`
}

function line(x1: number, y1: number, x2: number, y2: number, stroke = 'stroke="#e2e2e2"'): string {
  return `<line x1="${round(x1)}" y1="${round(y1)}" x2="${round(x2)}" y2="${round(y2)}" ${stroke}/>`
}

/** All three figures share their axes, so that they compare at a glance. */
function decadesOf({ levels }: Experiment): [least: number, most: number] {
  const logs = levels
    .flatMap(({ curves }) => curves.flatMap(({ gaps }) => gaps))
    .filter((gap) => gap > 0)
    .map(Math.log10)
  const most = logs.length > 0 ? Math.ceil(Math.max(...logs)) : 0
  return [Math.min(most - 1, Math.floor(Math.min(...logs))), most]
}

export function experimentFigure(experiment: Experiment, { title, curves, finding }: ExperimentLevel): string {
  const { iterations, rows, columns, seeds } = experiment
  const { left, right, top, bottom } = PLOT
  const [least, most] = decadesOf(experiment)
  const last = Math.max(10, iterations[iterations.length - 1])
  const xOf = (iteration: number): number => left + ((right - left) * Math.log(Math.max(1, iteration))) / Math.log(last)
  const yOf = (decade: number): number => bottom - ((bottom - top) * (decade - least)) / (most - least)

  const parts = [
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#ffffff"/>`,
    text(left, 30, title, 'font-size="18" font-weight="bold"'),
    text(left, 53, `${finding.holds ? 'Shown' : 'Not shown'}: ${finding.claim.replace(/^.*?, /, '')}`),
  ]
  for (let iteration = 1; iteration <= last; iteration *= 10) {
    const x = xOf(iteration)
    parts.push(line(x, top, x, bottom), text(x, bottom + 20, iteration.toLocaleString('en'), 'text-anchor="middle"'))
  }
  for (let decade = most; decade >= least; decade -= Math.ceil((most - least) / 12)) {
    const y = yOf(decade)
    parts.push(line(left, y, right, y), text(left - 8, y + 5, `1e${decade}`.replace('-', '−'), 'text-anchor="end"'))
  }
  const xTitle = `Iteration k (${rows} × ${columns} matrix${seeds > 1 ? `, median of ${seeds} seeds` : ''})`
  parts.push(
    `<rect x="${left}" y="${top}" width="${right - left}" height="${bottom - top}" fill="none" stroke="#888888"/>`,
    text((left + right) / 2, bottom + 44, xTitle, 'text-anchor="middle"'),
    text(left - 18, 85, 'F − F*', 'text-anchor="end"'),
  )
  for (const [index, { name, gaps, switchedAt }] of curves.entries()) {
    const points = gaps.flatMap((gap, at) =>
      gap > 0 ? `${round(xOf(iterations[at]))},${round(yOf(Math.log10(gap)))}` : [],
    )
    const legendX = left + 120 * index
    parts.push(
      `<polyline points="${points.join(' ')}" fill="none" stroke-linejoin="round" ${STROKES[index]}/>`,
      line(legendX, 80, legendX + 31, 80, STROKES[index]),
      text(legendX + 39, 85, name),
    )
    if (switchedAt === null) continue
    const x = xOf(switchedAt)
    const isRight = x > (left + right) / 2
    const label = `switches at k = ${switchedAt.toLocaleString('en')}`
    parts.push(
      line(x, top, x, bottom, 'stroke="#222222" stroke-dasharray="2 3"'),
      text(x + (isRight ? -6 : 6), bottom - 10, label, `text-anchor="${isRight ? 'end' : 'start'}"`),
    )
  }
  const root = `width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="14" fill="#222222"`
  return `<svg xmlns="http://www.w3.org/2000/svg" ${root}>\n${parts.join('\n')}\n</svg>\n`
}

// A line chart as SVG, for the HTML report and for the experiment's figures.
import { markup, type Markup } from './markup.js'

export interface Axis {
  readonly label?: string
  /** It then leaves out values of 0 or less. A linear y axis always includes 0. */
  readonly logarithmic?: boolean
  /** Further values that it must reach, so that several charts can share it. */
  readonly covers?: readonly number[]
}

export interface Curve {
  readonly label: string
  readonly y: readonly (number | null)[]
}

export interface Chart {
  readonly title: string
  readonly subtitle?: string
  readonly xAxis: Axis
  readonly yAxis: Axis
  readonly x: readonly number[]
  readonly curves: readonly Curve[]
  /** Upright lines, each with a note. */
  readonly marks?: readonly { readonly x: number; readonly label: string }[]
}

/** Told apart with any colour vision. The last of several curves often lies on another, so it is dashed. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#222222']
const MOST_POINTS = 2000

/** Round numbers, the first and last of which enclose the values. */
function ticksFor(values: readonly number[], leastStep: number, mostSteps: number): number[] {
  const [low, high] = [Math.min(...values), Math.max(...values)]
  const rough = Math.max(leastStep, (high - low || Math.abs(high) || 1) / mostSteps)
  const decade = 10 ** Math.floor(Math.log10(rough))
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10)
  const first = Math.floor(low / step)
  return Array.from({ length: Math.max(2, Math.ceil(high / step) - first + 1) }, (_, index) => (first + index) * step)
}

function tickLabel(value: number): string {
  const rounded = Number(value.toPrecision(6))
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5)
  return (isPlain ? String(rounded) : rounded.toExponential().replace('+', '')).replaceAll('-', '−')
}

const along = ({ logarithmic }: Axis, value: number | null): number =>
  logarithmic ? Math.log10(value ?? NaN) : (value ?? NaN)

interface Scale {
  readonly ticks: readonly { readonly place: string; readonly label: string }[]
  placeOf(value: number): string
}

/** An axis that reaches the values, and is drawn between two places. */
function scaleFor(axis: Axis, values: readonly number[], from: number, to: number, mostSteps: number): Scale {
  const reached = [...values, ...(axis.covers ?? [])].map((value) => along(axis, value)).filter(Number.isFinite)
  const ticks = ticksFor(reached.length > 0 ? reached : [0], axis.logarithmic ? 1 : 0, mostSteps)
  const place = (at: number): string => (from + ((to - from) * (at - ticks[0])) / (ticks.at(-1)! - ticks[0])).toFixed(1)
  return {
    ticks: ticks.map((tick) => ({ place: place(tick), label: tickLabel(axis.logarithmic ? 10 ** tick : tick) })),
    placeOf: (value) => place(along(axis, value)),
  }
}

/** Each curve's points that its axes can show, thinned out if they are very many. */
export function pointsOf({ x, curves, xAxis, yAxis }: Chart): [x: number, y: number][][] {
  const stride = Math.ceil(x.length / MOST_POINTS)
  return curves.map(({ y }) =>
    y
      .map((value, at): [number, number] => [x[at], value ?? NaN])
      .filter(([across, up]) => Number.isFinite(along(xAxis, across) + along(yAxis, up)))
      .filter((_, at, { length }) => at % stride === 0 || at === length - 1),
  )
}

/** The chart as an element of a page. */
export function svgChart(chart: Chart, width: number, height: number): Markup {
  const { title, subtitle, xAxis, yAxis, curves, marks = [] } = chart
  const keyY = subtitle ? 58 : 38
  const [left, right, top, bottom] = [62, width - 20, keyY + 16, height - 44]
  const lines = pointsOf(chart)
  const [xs, ys] = [0, 1].map((axis) => lines.flat().map((point) => point[axis]))
  const across = scaleFor(xAxis, xs, left, right, 6)
  const up = scaleFor(yAxis, [0, ...ys], bottom, top, (bottom - top) / 32)

  const grid = [
    across.ticks.map(
      ({ place, label }) => markup`<path d="M${place} ${top}V${bottom}" stroke="#ddd"/>
<text x="${place}" y="${bottom + 16}" text-anchor="middle">${label}</text>`,
    ),
    up.ticks.map(
      ({ place, label }) => markup`<path d="M${left} ${place}H${right}" stroke="#ddd"/>
<text x="${left - 6}" y="${place}" dy="4" text-anchor="end">${label}</text>`,
    ),
  ]
  const drawn = lines.map((points, index) => {
    const dashes = index > 0 && index === lines.length - 1 ? '6 4' : 'none'
    const stroke = markup`fill="none" stroke-width="2" stroke="${COLOURS[index % COLOURS.length]}" stroke-dasharray="${dashes}"`
    const keyX = left + index * Math.min(180, Math.floor((right - left) / lines.length))
    return markup`<polyline points="${points.map(([x, y]) => `${across.placeOf(x)},${up.placeOf(y)} `)}" stroke-linejoin="round" ${stroke}/>
<path d="M${keyX} ${keyY}h22" ${stroke}/><text x="${keyX + 28}" y="${keyY + 4}">${curves[index].label}</text>`
  })
  const marked = marks.map(({ x, label }) => {
    const place = across.placeOf(x)
    const isRight = Number(place) > (left + right) / 2
    return markup`<path d="M${place} ${top}V${bottom}" stroke="#222" stroke-dasharray="2 3"/>
<text x="${place}" dx="${isRight ? -6 : 6}" y="${bottom - 10}" text-anchor="${isRight ? 'end' : 'start'}">${label}</text>`
  })
  return markup`<svg viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" role="img" aria-label="${title}" font-family="sans-serif" font-size="12" fill="#222">
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="${left}" y="20" font-size="15" font-weight="bold">${title}</text>${subtitle && markup`<text x="${left}" y="39">${subtitle}</text>`}
${grid}${drawn}${marked}${yAxis.label && markup`<text x="${left - 12}" y="${keyY + 4}" text-anchor="end">${yAxis.label}</text>`}
<text x="${(left + right) / 2}" y="${height - 8}" text-anchor="middle">${xAxis.label}</text></svg>`
}

/** The chart as a file of its own, which must name its namespace. */
export function svgChartFile(chart: Chart, width: number, height: number): string {
  return `${svgChart(chart, width, height).text.replace('<svg', '<svg xmlns="http://www.w3.org/2000/svg"')}\n`
}

// A line chart as SVG, for the HTML report.
import { markup, type Markup } from './markup.js'

export interface Chart {
  readonly title: string
  readonly xLabel: string
  readonly logarithmic?: boolean
  readonly x: readonly number[]
  readonly curves: readonly { readonly label: string; readonly y: readonly (number | null)[] }[]
}

const [WIDTH, HEIGHT] = [440, 280]
const PLOT = { left: 62, right: 424, top: 28, bottom: 236 }
const STROKES = [
  { colour: '#0072b2', dashes: 'none' },
  { colour: '#d55e00', dashes: '6 4' },
]
const MOST_POINTS = 2000

/** Round numbers, the first and last of which enclose the values. */
function ticksFor(values: readonly number[], leastStep = 0): number[] {
  const [low, high] = [Math.min(...values), Math.max(...values)]
  const rough = Math.max(leastStep, (high - low || Math.abs(high) || 1) / 6)
  const decade = 10 ** Math.floor(Math.log10(rough))
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10)
  const first = Math.floor(low / step)
  return Array.from({ length: Math.max(2, Math.ceil(high / step) - first + 1) }, (_, index) => (first + index) * step)
}

function label(value: number): string {
  const rounded = Number(value.toPrecision(6))
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5)
  return (isPlain ? String(rounded) : rounded.toExponential().replace('+', '')).replaceAll('-', '−')
}

/** Null where there is no line to draw. */
export function chartFigure({ title, xLabel, logarithmic, x, curves }: Chart): Markup | null {
  const stride = Math.ceil(x.length / MOST_POINTS)
  const lines = curves.map(({ y }) =>
    y
      .map((value, at) => [x[at], logarithmic ? Math.log10(value ?? NaN) : (value ?? NaN)])
      .filter((point) => point.every(Number.isFinite))
      .filter((_, at, { length }) => at % stride === 0 || at === length - 1),
  )
  if (lines.every(({ length }) => length < 2)) return null
  const { left, right, top, bottom } = PLOT
  const xTicks = ticksFor(lines.flat().map(([value]) => value))
  const heights = lines.flat().map(([, value]) => value)
  const yTicks = logarithmic ? ticksFor(heights, 1) : ticksFor([0, ...heights])
  const scale = (ticks: number[], from: number, to: number) => (value: number) =>
    (from + ((to - from) * (value - ticks[0])) / (ticks[ticks.length - 1] - ticks[0])).toFixed(1)
  const [xOf, yOf] = [scale(xTicks, left, right), scale(yTicks, bottom, top)]

  const grid = [
    xTicks.map(
      (tick) => markup`<path d="M${xOf(tick)} ${top}V${bottom}" stroke="#ddd"/>
<text x="${xOf(tick)}" y="${bottom + 16}" text-anchor="middle">${label(tick)}</text>`,
    ),
    yTicks.map(
      (tick) => markup`<path d="M${left} ${yOf(tick)}H${right}" stroke="#ddd"/>
<text x="${left - 6}" y="${yOf(tick)}" dy="4" text-anchor="end">${label(logarithmic ? 10 ** tick : tick)}</text>`,
    ),
  ]
  const drawn = lines.map((points, index) => {
    const stroke = markup`fill="none" stroke-width="2" stroke="${STROKES[index].colour}" stroke-dasharray="${STROKES[index].dashes}"`
    const keyX = left + 180 * index
    return markup`<polyline points="${points.map(([across, up]) => `${xOf(across)},${yOf(up)} `)}" ${stroke}/>
<path d="M${keyX} 12h22" ${stroke}/><text x="${keyX + 28}" y="16">${curves[index].label}</text>`
  })
  return markup`<figure><figcaption>${title}</figcaption>
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}" font-size="12">${grid}${drawn}
<text x="${(left + right) / 2}" y="${HEIGHT - 8}" text-anchor="middle">${xLabel}</text></svg></figure>`
}

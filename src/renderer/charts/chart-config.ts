import {
  Chart,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  LogarithmicScale,
  PointElement,
  Title,
  Tooltip,
  type ChartConfiguration,
  type Plugin,
  type Scale,
} from 'chart.js'
import { formatNumber, powerOfTen } from '../controls/format.js'
import { themed } from '../controls/use-canvas.js'
import { colourVariable, drawnPoints, type ChartAxis, type ChartSpec } from './chart-spec.js'

Chart.register(Legend, LinearScale, LineController, LineElement, LogarithmicScale, PointElement, Title, Tooltip)

type Configuration = Required<Pick<ChartConfiguration<'line'>, 'data' | 'options'>>

const MOST_TICKS = 7
const MOST_MARKED_POINTS = 40
const PICTURE = { width: 720, height: 480, dotsPerPx: 2 }

/** Ticks at whole powers of ten, or over a short span at 1, 2 and 5 times them. The axis ends on two of them. */
function tickDecades(scale: Scale): void {
  const lowest = Math.floor(Math.log10(scale.min))
  const decades = Math.max(1, Math.ceil(Math.log10(scale.max)) - lowest)
  const step = Math.ceil(decades / (MOST_TICKS - 1))
  const powers = Array.from({ length: Math.ceil(decades / step) + 1 }, (_, n) => 10 ** (lowest + n * step))
  const values = scale.max / scale.min <= 100 ? powers.flatMap((power) => [power, 2 * power, 5 * power]) : powers
  scale.min = values.findLast((value) => value <= scale.min) ?? values[0]
  scale.max = values.find((value) => value >= scale.max && value > scale.min) ?? values[values.length - 1]
  scale.ticks = values.filter((value) => value >= scale.min && value <= scale.max).map((value) => ({ value }))
}

function decadeLabel(this: Scale, value: number): string {
  if (this.min >= 1e-2 && this.max <= 1e3) return formatNumber(value)
  const [digit, exponent] = value.toExponential(0).split('e')
  return `${digit === '1' ? '' : `${digit} × `}${powerOfTen(Number(exponent))}`
}

function scaleOf({ label, logarithmic, whole, fromZero, span }: ChartAxis, isEmpty: boolean): object {
  const text = { color: themed('--muted'), font: { family: themed('font-family'), size: 12 } }
  const ticks = { ...text, display: !isEmpty, maxRotation: 0 }
  const linear = { ...ticks, maxTicksLimit: MOST_TICKS, callback: (value: number) => formatNumber(value) }
  return {
    title: { display: true, text: label, padding: 2, ...text },
    grid: { color: themed('--grid') },
    border: { color: themed('--control-border') },
    min: span?.[0],
    max: span?.[1],
    ...(logarithmic
      ? { type: 'logarithmic', afterBuildTicks: tickDecades, ticks: { ...ticks, callback: decadeLabel } }
      : { type: 'linear', beginAtZero: whole || fromZero, ticks: { ...linear, precision: whole ? 0 : undefined } }),
  }
}

export function chartConfiguration(spec: ChartSpec): Configuration {
  const datasets = spec.series.map((series) => {
    const data = drawnPoints(spec, series)
    const colour = themed(colourVariable(series.colour))
    const line = series.dashed ? { borderDash: [6, 4], order: -1 } : {}
    const pointRadius = data.length <= MOST_MARKED_POINTS ? 1.75 : 0
    return {
      label: series.label,
      data,
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: 1.75,
      pointRadius,
      ...line,
    }
  })
  const isEmpty = datasets.every(({ data }) => data.length === 0)
  return {
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      parsing: false,
      interaction: { mode: 'nearest', intersect: false },
      scales: { x: scaleOf(spec.x, isEmpty), y: scaleOf(spec.y, isEmpty) },
      plugins: {
        legend: { display: false },
        tooltip: {
          callbacks: {
            title: ([{ parsed }]) => `${spec.x.label}: ${formatNumber(parsed.x ?? 0)}`,
            label: ({ dataset, parsed }) => `${dataset.label}: ${formatNumber(parsed.y ?? 0)}`,
          },
        },
      },
    },
  }
}

export function marksPlugin(currentSpec: () => ChartSpec): Plugin<'line'> {
  return {
    id: 'marks',
    afterDatasetsDraw({ ctx: context, chartArea: { left, right, top, bottom }, scales }) {
      context.save()
      context.setLineDash([3, 3])
      context.font = `11px ${themed('font-family')}`
      for (const [index, { x, label, colour }] of (currentSpec().marks ?? []).entries()) {
        const px = scales.x.getPixelForValue(Math.max(scales.x.min, x))
        const isRight = px > (left + right) / 2
        context.strokeStyle = context.fillStyle = themed(colourVariable(colour))
        context.textAlign = isRight ? 'right' : 'left'
        context.stroke(new Path2D(`M${px} ${top}V${bottom}`))
        context.fillText(label, px + (isRight ? -4 : 4), bottom - 6 - 13 * index)
      }
      context.restore()
    },
  }
}

/** The chart with its title and legend. It has one size, whatever the window's. */
export function chartPicture(spec: ChartSpec): HTMLCanvasElement {
  const { width, height, dotsPerPx } = PICTURE
  const { data, options } = chartConfiguration(spec)
  const color = themed('--text')
  const plugins = {
    title: { display: true, text: spec.title, color, font: { size: 15 } },
    legend: { display: spec.series.length > 1, labels: { color, boxHeight: 0, boxWidth: 20 } },
  }
  const chart = new Chart(Object.assign(document.createElement('canvas'), { width, height }), {
    type: 'line',
    data,
    options: { ...options, responsive: false, devicePixelRatio: dotsPerPx, layout: { padding: 12 }, plugins },
    plugins: [marksPlugin(() => spec)],
  })
  const picture = Object.assign(document.createElement('canvas'), {
    width: width * dotsPerPx,
    height: height * dotsPerPx,
  })
  const context = picture.getContext('2d')!
  context.fillStyle = themed('--surface')
  context.fillRect(0, 0, picture.width, picture.height)
  context.drawImage(chart.canvas, 0, 0)
  chart.destroy()
  return picture
}

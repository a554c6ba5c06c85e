import { Chart, LinearScale, LineController, LineElement, LogarithmicScale, PointElement, Tooltip } from 'chart.js'
import type { ChartData, ChartOptions, Scale } from 'chart.js'
import { formatNumber, powerOfTen } from './format.js'
import type { Series } from './series.js'

Chart.register(LinearScale, LineController, LineElement, LogarithmicScale, PointElement, Tooltip)

const MOST_DECADE_TICKS = 6
const MOST_MARKED_POINTS = 40

const themed = (variable: string): string => getComputedStyle(document.body).getPropertyValue(variable)

export function chartData(series: readonly Series[]): ChartData<'line'> {
  return {
    datasets: series.map(({ label, colour, points }) => ({
      label,
      data: points,
      borderColor: themed(colour),
      backgroundColor: themed(colour),
      borderWidth: 1.75,
      pointRadius: points.length <= MOST_MARKED_POINTS ? 1.75 : 0,
    })),
  }
}

/** Ticks at evenly spaced whole powers of ten, with the axis widened to end on two of them. */
function tickDecades(scale: Scale): void {
  const lowest = Math.floor(Math.log10(scale.min))
  const decades = Math.max(1, Math.ceil(Math.log10(scale.max)) - lowest)
  const step = Math.ceil(decades / (MOST_DECADE_TICKS - 1))
  scale.ticks = Array.from({ length: Math.ceil(decades / step) + 1 }, (_, n) => ({ value: 10 ** (lowest + n * step) }))
  scale.min = scale.ticks[0].value
  scale.max = scale.ticks[scale.ticks.length - 1].value
}

export function chartOptions(yLabel: string, logarithmic: boolean, isEmpty: boolean): ChartOptions<'line'> {
  const color = themed('--muted')
  const font = { family: themed('font-family'), size: 12 }
  const axis = (text: string): object => ({
    title: { display: true, text, color, font, padding: 2 },
    grid: { color: themed('--grid') },
    border: { color: themed('--control-border') },
  })
  const ticks = { display: !isEmpty, color, font }
  const counting = { type: 'linear', beginAtZero: true, ticks: { ...ticks, precision: 0, maxTicksLimit: 7 } } as const
  const decades = {
    type: 'logarithmic',
    afterBuildTicks: tickDecades,
    ticks: { ...ticks, callback: (value: number | string) => powerOfTen(Math.round(Math.log10(Number(value)))) },
  } as const
  return {
    animation: false,
    maintainAspectRatio: false,
    parsing: false,
    interaction: { mode: 'nearest', intersect: false },
    scales: {
      x: { ...axis('Iteration'), ...counting },
      y: { ...axis(yLabel), ...(logarithmic ? decades : counting) },
    },
    plugins: {
      tooltip: {
        callbacks: {
          title: ([{ parsed }]) => `Iteration ${parsed.x}`,
          label: ({ dataset, parsed }) => `${dataset.label}: ${formatNumber(parsed.y ?? 0)}`,
        },
      },
    },
  }
}

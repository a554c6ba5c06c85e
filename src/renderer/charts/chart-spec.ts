export interface Point {
  readonly x: number
  readonly y: number
}

export interface Series {
  readonly label: string
  /** Which of the theme's colours it has. */
  readonly colour: number
  readonly dashed?: boolean
  readonly points: readonly Point[]
}

export interface ChartAxis {
  readonly label: string
  readonly logarithmic?: boolean
  /** Whether it counts from 0 in whole numbers. */
  readonly whole?: boolean
  readonly fromZero?: boolean
  /** Values that it must span, so that several charts can share it. */
  readonly span?: readonly [number, number]
}

/** A moment, drawn as an upright line. */
export interface Mark {
  readonly x: number
  readonly label: string
  readonly colour: number
}

export interface ChartSpec {
  readonly title: string
  readonly x: ChartAxis
  readonly y: ChartAxis
  readonly series: readonly Series[]
  readonly marks?: readonly Mark[]
  /** A line under the chart. */
  readonly note?: string
}

export const colourVariable = (colour: number): string => `--series-${colour}`

/** Of a long history, each point drawn lies this share further along than the last. No screen shows finer steps. */
const THINNING = 1 / 1000

/** A log axis has no place for zero. */
export function drawnPoints({ x, y }: ChartSpec, { points }: Series): Point[] {
  let next = 0
  return points.filter((point, index) => {
    if (y.logarithmic && index < next && index < points.length - 1) return false
    next = index + Math.floor(THINNING * index)
    return (!x.logarithmic || point.x > 0) && (!y.logarithmic || point.y > 0)
  })
}

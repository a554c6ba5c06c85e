// A run's history and its regions as CSV.
import { plainText } from '../../formats/io/text.js'
import { regionPeak } from '../../solver/analysis/peak.js'
import { extentOf, regionStatistics, type Shape } from '../../solver/analysis/region.js'
import type { Volume } from '../../solver/geometry/grid.js'
import type { HistoryRow } from '../run/report.js'

export interface Region {
  readonly name: string
  readonly shape: Shape
}

type Cell = string | number | null | undefined

function cell(value: Cell): string {
  if (typeof value !== 'string') return Number.isFinite(value) ? String(value) : ''
  // A spreadsheet runs a cell that starts like a formula. Where it splits at semicolons, each starts a cell.
  const text = plainText(value, Infinity).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'")
  return `"${text.replaceAll('"', '""')}"`
}

function csv(columns: string, rows: readonly Cell[][]): string {
  return `${[columns, ...rows.map((row) => row.map(cell).join(','))].join('\n')}\n`
}

export function historyCsv(history: readonly HistoryRow[]): string {
  return csv(
    'iteration,passes,oracle_calls,seconds,objective,L,certified_gap,estimated_error',
    history.map((row) => [
      row.iteration,
      row.passes,
      row.oracleCalls,
      row.seconds,
      row.objective,
      row.L,
      row.certifiedGap,
      row.estimatedError ?? null,
    ]),
  )
}

export function regionsCsv(image: Volume, unit: string, regions: readonly Region[], suvPerUnit: number | null): string {
  return csv(
    'name,shape,x_mm,y_mm,z_mm,size_x_mm,size_y_mm,size_z_mm,volume_ml,unit,mean,maximum,deviation,suv_mean,suv_maximum,peak,suv_peak,threshold_percent',
    regions.map(({ name, shape }) => {
      const { volumeMl = 0, mean = NaN, maximum = NaN, deviation } = regionStatistics(image, shape) ?? {}
      const peak = regionPeak(image, shape) ?? NaN
      const suvs = [mean, maximum].map((value) => value * (suvPerUnit ?? NaN))
      return [
        name,
        shape.kind,
        ...shape.centreMm,
        ...extentOf(shape),
        volumeMl,
        unit,
        mean,
        maximum,
        deviation,
        ...suvs,
        peak,
        peak * (suvPerUnit ?? NaN),
        shape.kind === 'threshold' ? shape.percent : null,
      ]
    }),
  )
}

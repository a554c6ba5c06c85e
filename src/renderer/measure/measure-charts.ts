import type { Slices } from '../../ipc/slices.js'
import type { PeakWidth, ProfilePoint } from '../../solver/analysis/profile.js'
import type { FitProfile } from '../../workflows/run/data-fit.js'
import type { ChartSpec, Series } from '../charts/chart-spec.js'

/** Images with one long axis, which are curves. */
export function profileImageChart(
  images: readonly (Omit<Series, 'points'> & { slices: Slices })[],
  unit: string,
): ChartSpec {
  const series = images.map(({ slices, ...style }) => {
    const { values } = slices.planes.reduce((longest, plane) =>
      plane.values.length > longest.values.length ? plane : longest,
    )
    return { ...style, points: Array.from(values, (y, x) => ({ x, y })) }
  })
  return { title: 'Activity', x: { label: 'Voxel', whole: true }, y: { label: `Activity (${unit})` }, series }
}

export function lineProfileChart(
  profile: readonly ProfilePoint[],
  peak: PeakWidth | null,
  unit: string,
  other: readonly ProfilePoint[] | null,
): ChartSpec {
  const pointsOf = (of: readonly ProfilePoint[]): Series['points'] =>
    of.map(({ distanceMm, value }) => ({ x: distanceMm, y: value }))
  const reference = other && { label: 'Reference', colour: 2, dashed: true, points: pointsOf(other) }
  const width = peak && { label: 'FWHM', colour: 1, points: peak.crossingsMm.map((x) => ({ x, y: peak.halfLevel })) }
  return {
    title: 'Line profile',
    x: { label: 'Distance (mm)' },
    y: { label: `Activity (${unit})` },
    series: [
      { label: 'Activity', colour: 0, points: pointsOf(profile) },
      ...(width ? [width] : []),
      ...(reference ? [reference] : []),
    ],
  }
}

export function fitChart({ title, xLabel, x, measured, modelled }: FitProfile): ChartSpec {
  const points = (counts: number[]): Series['points'] => counts.map((y, index) => ({ x: x[index], y }))
  const series = [
    { label: 'Measured', colour: 0, points: points(measured) },
    { label: 'Modelled', colour: 1, dashed: true, points: points(modelled) },
  ]
  return { title, x: { label: xLabel }, y: { label: 'Counts', whole: true }, series }
}

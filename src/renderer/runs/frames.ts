import type { OpenedScan } from '../../ipc/channels.js'
import { regionStatistics } from '../../solver/analysis/region.js'
import type { DynamicImage } from '../../workflows/run/reconstruct-frames.js'
import type { ChartSpec } from '../charts/chart-spec.js'
import type { Region } from '../panes/scene.js'

const THEME_COLOURS = 8

export function hasTimes({ kind, summary }: OpenedScan): boolean {
  const fields = summary.facts.find(({ label }) => label === 'Fields')?.value ?? ''
  return kind === 'list' && fields.split(', ').includes('time')
}

/** Each region's mean, before any post-filter, against the middle of each frame. */
export function timeActivityChart({ frames, summary }: DynamicImage, regions: readonly Region[]): ChartSpec {
  const series = regions.map(({ name, shape }, index) => ({
    label: name,
    colour: index % THEME_COLOURS,
    points: frames.flatMap(({ image, startSeconds, durationSeconds }) => {
      const statistics = regionStatistics(image, shape)
      return statistics ? { x: startSeconds + durationSeconds / 2, y: statistics.mean } : []
    }),
  }))
  const y = { label: `Unfiltered mean (${summary.unit})`, fromZero: true }
  return { title: 'Time-activity curves', x: { label: 'Mid-frame time (s)', whole: true }, y, series }
}

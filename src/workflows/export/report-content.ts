// What a report to be read holds. It is laid out as HTML or as PDF.
import { basename } from 'node:path'
import { regionPeak } from '../../solver/analysis/peak.js'
import { regionStatistics } from '../../solver/analysis/region.js'
import { verdictOn } from '../checks/shown-verdict.js'
import { modelAsMade } from '../correct/first-release.js'
import { brief, counted, describeGrid } from '../facts.js'
import type { ScanFiles, ScanSummary } from '../open/scan.js'
import type { DataFit } from '../run/data-fit.js'
import type { DynamicImage } from '../run/reconstruct-frames.js'
import { endingOf, type Report } from '../run/report.js'
import type { Reconstruction } from '../run/run.js'
import { flagOf, settingsSchema, type Settings } from '../settings.js'
import { commandLineFor } from './command-line.js'
import { reportPictures, type ReportPictures } from './report-pictures.js'
import { pointsOf, type Chart } from './svg-chart.js'
import type { Region } from './tables.js'

/** What a report shows beyond the run itself. */
export interface ReportExtras {
  /** For the command that repeats the run. */
  readonly files?: ScanFiles
  readonly summary?: ScanSummary
  readonly regions?: readonly Region[]
  readonly fit?: DataFit
}

export type Block =
  | { readonly kind: 'paragraph' | 'code'; readonly text: string }
  | { readonly kind: 'list'; readonly items: readonly string[] }
  | { readonly kind: 'table'; readonly heads: readonly string[]; readonly rows: readonly (readonly string[])[] }
  | { readonly kind: 'charts'; readonly charts: readonly Chart[] }
  | { readonly kind: 'pictures'; readonly pictures: ReportPictures }

export interface ReportContent {
  readonly title: string
  readonly byline: string
  readonly sections: readonly { readonly title: string; readonly blocks: readonly Block[] }[]
}

function table(rows: readonly (readonly string[])[], heads: readonly string[] = []): Block[] {
  return rows.length > 0 ? [{ kind: 'table', heads, rows }] : []
}

function figures(all: readonly Chart[]): Block[] {
  const charts = all.filter((chart) => pointsOf(chart).some(({ length }) => length > 1))
  return charts.length > 0 ? [{ kind: 'charts', charts }] : []
}

const paragraph = (text: string): Block => ({ kind: 'paragraph', text })

/** Every report opens with its warnings and ends with its inputs. A section with nothing in it is left out. */
function contentOf(
  { warnings, inputs }: Pick<Report, 'warnings' | 'inputs'>,
  counts: string | undefined,
  parts: Record<string, readonly Block[] | null | undefined>,
): ReportContent {
  const all: typeof parts = {
    Warnings: warnings.length > 0 ? [{ kind: 'list', items: warnings }] : null,
    ...parts,
    'Inputs and their SHA-256': table(inputs.map(({ path, sha256 }) => [`${path}\n${sha256}`])),
  }
  return {
    title: `Reconstruction of ${basename(counts ?? inputs[0]?.path ?? 'a scan')}`,
    byline: 'Made by SimplexPET, a research tool. Not for diagnosis.',
    sections: Object.entries(all).flatMap(([title, blocks]) => (blocks?.length ? { title, blocks } : [])),
  }
}

const scanTable = ({ facts, corrections }: ScanSummary): Block[] =>
  table([...facts, ...corrections].map(({ label, value }) => [label, value]))

const correctionTable = (states: Report['corrections'] = []): Block[] =>
  table(states.map(({ name, state, detail }) => [name, state, detail]))

function resultRows(report: Report): string[][] {
  const { grid, history, passes, seconds, objective, certifiedGap } = report
  return [
    ['Grid', `${describeGrid(grid)}, the first at (${grid.originMm.map(brief).join(', ')}) mm`],
    [
      'Effort',
      `${counted(history.at(-1)?.iteration ?? 0, 'iteration')}, ${brief(passes)} passes, ${seconds.toFixed(1)} s`,
    ],
    ['It ended because', endingOf(report)],
    ['Objective', objective === null ? 'not known' : String(objective)],
    ['Certified gap', certifiedGap === null ? 'not known' : brief(certifiedGap)],
  ]
}

function convergenceCharts({ history }: Report): Chart[] {
  const least = history.reduce((lowest, { objective }) => Math.min(lowest, objective ?? Infinity), Infinity)
  const axes = { xAxis: { label: 'Passes' }, yAxis: { logarithmic: true }, x: history.map(({ passes }) => passes) }
  const distances = [
    {
      label: 'Above the run’s lowest',
      y: history.map(({ objective }) => (objective === null ? null : objective - least)),
    },
    { label: 'Certified gap', y: history.map(({ certifiedGap }) => certifiedGap) },
  ]
  return [
    {
      ...axes,
      title: 'Distance to the converged image',
      curves: [
        {
          label: 'Estimated error (%)',
          y: history.map(({ estimatedError }) => (estimatedError == null ? null : 100 * estimatedError)),
        },
      ],
    },
    { ...axes, title: 'Objective', curves: distances.filter(({ y }) => y.some((value) => value !== null)) },
    { ...axes, title: 'Smoothness estimate', curves: [{ label: 'L', y: history.map(({ L }) => L) }] },
  ]
}

function fitFigures({ profiles, notes }: DataFit): Block[] {
  const charts = profiles.map(({ title, xLabel, x, measured, modelled }) => {
    const curves = [
      { label: 'Measured', y: measured },
      { label: 'Modelled', y: modelled },
    ]
    return { title, xAxis: { label: xLabel }, yAxis: {}, x, curves }
  })
  return [...figures(charts), ...notes.map(paragraph)]
}

function regionTable({ image, unit }: Reconstruction, regions: readonly Region[]): Block[] {
  const rows = regions.map(({ name, shape }) => {
    const found = regionStatistics(image, shape)
    const numbers = found ? [found.volumeMl, found.mean, found.maximum, found.deviation].map(brief) : ['0', '', '', '']
    const peak = regionPeak(image, shape)
    return [name, shape.centreMm.map(brief).join(', '), ...numbers, peak === null ? '' : brief(peak)]
  })
  return table(rows, ['Name', 'Centre (mm)', 'Volume (mL)', `Mean (${unit})`, 'Maximum', 'Deviation', 'Peak'])
}

function settingRows(settings: Settings): string[][] {
  return Object.entries(settingsSchema.shape).flatMap(([key, schema]) => {
    const value = settings[key as keyof Settings]
    return value === undefined ? [] : [[schema.meta()?.title ?? key, flagOf(key), String(value)]]
  })
}

/** Without `run` there is no image to show. */
export function reportContent(report: Report, run: Reconstruction | null, extras: ReportExtras): ReportContent {
  const { files, summary, regions = [], fit } = extras
  const { settings } = report
  const verdict = verdictOn(report, run?.image)
  return contentOf(report, files?.counts, {
    Image: run && [{ kind: 'pictures', pictures: reportPictures(run) }],
    Corrections: correctionTable(report.corrections),
    Regions: run && regionTable(run, regions),
    Result: table(resultRows(report)),
    Convergence: figures(convergenceCharts(report)),
    'Data fit': [
      ...(report.fit ? [paragraph(`${verdict.headline} ${verdict.text}`)] : []),
      ...(fit ? fitFigures(fit) : []),
    ],
    Scan: summary && scanTable(summary),
    Settings: table(settingRows(settings)),
    'Command line': files && [{ kind: 'code', text: commandLineFor(files, { ...settings, ...modelAsMade(settings) }) }],
  })
}

export function framesContent(dynamic: DynamicImage): ReportContent {
  const { frames, summary, files } = dynamic
  const rows = frames.map(({ startSeconds, durationSeconds, prompts, decayFactor, report }) => [
    ...[startSeconds, durationSeconds].map(String),
    prompts.toLocaleString('en'),
    brief(decayFactor),
    report ? endingOf(report) : 'it has no counts',
  ])
  const last = frames.findLast(({ report }) => report)
  return contentOf(dynamic, files.counts, {
    Corrections: correctionTable(summary.correctionStates),
    Frames: table(rows, ['Start (s)', 'Duration (s)', 'Prompts', 'Decay factor', 'It ended because']),
    'The last frame with counts': last && [
      { kind: 'pictures', pictures: reportPictures({ ...summary, image: last.image }) },
      ...table(settingRows(last.report!.settings)),
    ],
    Scan: scanTable(summary),
  })
}

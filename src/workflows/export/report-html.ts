// A run as one HTML file, which has no scripts and loads nothing.
import { basename } from 'node:path'
import { regionStatistics } from '../../solver/analysis/region.js'
import { brief, counted, describeGrid } from '../facts.js'
import type { ScanFiles, ScanSummary } from '../open/scan.js'
import type { DataFit } from '../run/data-fit.js'
import { endingOf, type Report } from '../run/report.js'
import type { Reconstruction } from '../run/run.js'
import { flagOf, settingsSchema, type Settings } from '../settings.js'
import { commandLineFor } from './command-line.js'
import { markup, type Markup } from './markup.js'
import { reportPictures } from './report-pictures.js'
import { pointsOf, svgChart, type Chart } from './svg-chart.js'
import type { Region } from './tables.js'

/** What an HTML report shows beyond the run itself. */
export interface ReportExtras {
  /** For the command that repeats the run. */
  readonly files?: ScanFiles
  readonly summary?: ScanSummary
  readonly regions?: readonly Region[]
  readonly fit?: DataFit
}

const STYLE = markup`
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 920px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em; margin-bottom: 0; overflow-wrap: anywhere }
h2 { font-size: 1.15em; margin-top: 1.8em; border-bottom: 2px solid #1d5fa8; break-after: avoid }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: 3px 16px 3px 0; border-bottom: 1px solid #e2e5ea; overflow-wrap: anywhere }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f2f4f7; padding: 0.8em }
figure { margin: 0; width: 440px; max-width: 100%; break-inside: avoid }
figcaption { font-weight: 600 }
figure svg { width: 100%; height: auto }
img { border: 1px solid #c5cad3; image-rendering: pixelated }
.figures { display: flex; flex-wrap: wrap; gap: 20px }
.pane { display: inline-grid; grid-template-columns: 1.2em auto; place-items: center }
.bar { display: inline-block; width: 240px; height: 0.8em; border: 1px solid #c5cad3; background: linear-gradient(to right, #fff, #000); print-color-adjust: exact }
`

function table(rows: readonly (readonly string[])[], heads: readonly string[] = []): Markup | null {
  const head = heads.length > 0 && markup`<tr>${heads.map((text) => markup`<th>${text}</th>`)}</tr>`
  const body = rows.map((row) => markup`<tr>${row.map((text) => markup`<td>${text}</td>`)}</tr>\n`)
  return rows.length > 0 ? markup`<table>${head}${body}</table>` : null
}

function section(title: string, content: Markup | null | undefined | false): Markup | null {
  return content ? markup`<h2>${title}</h2>\n${content}\n` : null
}

function figures(charts: readonly Chart[]): Markup | null {
  const drawn = charts
    .filter((chart) => pointsOf(chart).some(({ length }) => length > 1))
    .map((chart) => markup`<figure>${svgChart(chart, 440, 304)}</figure>`)
  return drawn.length > 0 ? markup`<div class="figures">${drawn}</div>` : null
}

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

function fitFigures({ profiles, notes }: DataFit): Markup {
  const charts = profiles.map(({ title, xLabel, x, measured, modelled }) => {
    const curves = [
      { label: 'Measured', y: measured },
      { label: 'Modelled', y: modelled },
    ]
    return { title, xAxis: { label: xLabel }, yAxis: {}, x, curves }
  })
  return markup`${figures(charts)}${notes.map((note) => markup`<p>${note}</p>`)}`
}

function regionTable({ image, unit }: Reconstruction, regions: readonly Region[]): Markup | null {
  const rows = regions.map(({ name, shape }) => {
    const found = regionStatistics(image, shape)
    const numbers = found ? [found.volumeMl, found.mean, found.maximum, found.deviation].map(brief) : ['0', '', '', '']
    return [name, shape.centreMm.map(brief).join(', '), ...numbers]
  })
  return table(rows, ['Name', 'Centre (mm)', 'Volume (mL)', `Mean (${unit})`, 'Maximum', 'Deviation'])
}

function settingRows(settings: Settings): string[][] {
  return Object.entries(settingsSchema.shape).flatMap(([key, schema]) => {
    const value = settings[key as keyof Settings]
    return value === undefined ? [] : [[schema.meta()?.title ?? key, flagOf(key), String(value)]]
  })
}

/** Without `run` there is no image to show. */
export function reportHtml(report: Report, run: Reconstruction | null, extras: ReportExtras): string {
  const { files, summary, regions = [], fit } = extras
  const { warnings, inputs, settings } = report
  const title = `Reconstruction of ${basename(files?.counts ?? inputs[0]?.path ?? 'a scan')}`
  const scanRows = summary && [...summary.facts, ...summary.corrections].map(({ label, value }) => [label, value])
  const inputRows = inputs.map(({ path, sha256 }) => markup`<tr><td>${path}<br><code>${sha256}</code></td></tr>\n`)
  const sections = [
    section('Warnings', warnings.length > 0 && markup`<ul>${warnings.map((text) => markup`<li>${text}</li>`)}</ul>`),
    section('Image', run && reportPictures(run)),
    section('Regions', run && regionTable(run, regions)),
    section('Result', table(resultRows(report))),
    section('Convergence', figures(convergenceCharts(report))),
    section('Data fit', fit && fitFigures(fit)),
    section('Scan', scanRows && table(scanRows)),
    section('Settings', table(settingRows(settings))),
    section('Command line', files && markup`<pre>${commandLineFor(files, settings)}</pre>`),
    section('Inputs and their SHA-256', markup`<table>${inputRows}</table>`),
  ]
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width"><title>${title}</title><style>${STYLE}</style></head>
<body><main><h1>${title}</h1><p>Made by SimplexPET, a research tool. Not for diagnosis.</p>
${sections}</main></body></html>
`.text
}

// A report as one HTML file, which has no scripts and loads nothing.
import { markup, type Markup } from './markup.js'
import type { Block, ReportContent } from './report-content.js'
import type { ReportPictures } from './report-pictures.js'
import { svgChart } from './svg-chart.js'

const STYLE = markup`
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 920px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em; margin-bottom: 0; overflow-wrap: anywhere }
h2 { font-size: 1.15em; margin-top: 1.8em; border-bottom: 2px solid #1d5fa8; break-after: avoid }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: 3px 16px 3px 0; border-bottom: 1px solid #e2e5ea; overflow-wrap: anywhere; white-space: pre-line }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f2f4f7; padding: 0.8em }
figure { margin: 0; width: 440px; max-width: 100%; break-inside: avoid }
figcaption { font-weight: 600 }
figure svg { width: 100%; height: auto }
img { border: 1px solid #c5cad3; image-rendering: pixelated }
.figures { display: flex; flex-wrap: wrap; gap: 20px }
.pane { display: inline-grid; grid-template-columns: 1.2em auto; place-items: center }
.bar { display: inline-block; width: 240px; height: 0.8em; border: 1px solid #c5cad3; background: linear-gradient(to right, #fff, #000); print-color-adjust: exact }
`

function picturesHtml({ panes, black }: ReportPictures): Markup {
  const figures = panes.map(
    ({
      name,
      caption,
      top,
      left,
      width,
      height,
      png,
    }) => markup`<figure><figcaption>${caption}</figcaption><div class="pane">
<span></span><span>${top}</span><span>${left}</span>
<img alt="${name}" width="${width}" height="${height}" src="data:image/png;base64,${Buffer.from(png).toString('base64')}"></div></figure>`,
  )
  return markup`<div class="figures">${figures}</div><p>0 <span class="bar"></span> ${black}</p>`
}

function blockHtml(block: Block): Markup {
  switch (block.kind) {
    case 'paragraph':
      return markup`<p>${block.text}</p>`
    case 'code':
      return markup`<pre>${block.text}</pre>`
    case 'list':
      return markup`<ul>${block.items.map((text) => markup`<li>${text}</li>`)}</ul>`
    case 'table': {
      const head = block.heads.length > 0 && markup`<tr>${block.heads.map((text) => markup`<th>${text}</th>`)}</tr>`
      const body = block.rows.map((row) => markup`<tr>${row.map((text) => markup`<td>${text}</td>`)}</tr>\n`)
      return markup`<table>${head}${body}</table>`
    }
    case 'charts':
      return markup`<div class="figures">${block.charts.map((chart) => markup`<figure>${svgChart(chart, 440, 304)}</figure>`)}</div>`
    case 'pictures':
      return picturesHtml(block.pictures)
  }
}

export function reportHtml({ title, byline, sections }: ReportContent): string {
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width"><title>${title}</title><style>${STYLE}</style></head>
<body><main><h1>${title}</h1><p>${byline}</p>
${sections.map(({ title, blocks }) => markup`<h2>${title}</h2>\n${blocks.map(blockHtml)}\n`)}</main></body></html>
`.text
}

// A report as PDF, made without a browser. The library is large, so this file is loaded only when it is needed.
import { grayscale, PDFDocument, rgb, type Color } from '@cantoo/pdf-lib'
import { lineHeight, MARGIN, PdfPages, TEXT_WIDTH, type TextStyle } from './pdf-pages.js'
import type { Block, ReportContent } from './report-content.js'
import type { ReportPictures } from './report-pictures.js'
import { svgChart, type Chart } from './svg-chart.js'

const PLAIN: TextStyle = { font: 'plain', size: 9 }
const BOLD: TextStyle = { font: 'bold', size: 9 }
const LINE = lineHeight(PLAIN)
const CELL_GAP = 10
/** Figures stand two abreast, at this many points to a CSS pixel. */
const FIGURE_SCALE = 0.56
const [CHART_WIDTH, CHART_HEIGHT] = [440, 304]

function rule(pages: PdfPages, color: Color, thickness: number): void {
  const y = pages.y - 1
  pages.page.drawLine({ start: { x: MARGIN, y }, end: { x: MARGIN + TEXT_WIDTH, y }, color, thickness })
  pages.y -= 4
}

/** Narrow columns get all that they need, and the others share the rest. */
function columnWidths(needs: readonly number[]): number[] {
  const widths = [...needs]
  let rest = TEXT_WIDTH
  for (const [rank, column] of [...needs.keys()].sort((one, other) => needs[one] - needs[other]).entries()) {
    widths[column] = Math.min(needs[column], rest / (needs.length - rank))
    rest -= widths[column]
  }
  return widths.map((width) => width + rest / needs.length)
}

function drawTable(pages: PdfPages, { heads, rows }: Block & { kind: 'table' }): void {
  const all = heads.length > 0 ? [heads, ...rows] : rows
  const needs = all[0].map((_, column) => CELL_GAP + Math.max(...all.map((row) => pages.widthOf(row[column], BOLD))))
  for (const row of all) {
    pages.columns(row, columnWidths(needs), row === heads ? BOLD : PLAIN, CELL_GAP)
    rule(pages, grayscale(0.88), 0.5)
  }
}

function abreast<T>(
  pages: PdfPages,
  figures: readonly T[],
  heightOf: (figure: T) => number,
  draw: (figure: T, x: number) => void,
): void {
  for (let first = 0; first < figures.length; first += 2) {
    const pair = figures.slice(first, first + 2)
    const height = Math.max(...pair.map(heightOf))
    pages.makeRoom(height)
    pair.forEach((figure, side) => draw(figure, MARGIN + (side * TEXT_WIDTH) / 2))
    pages.y -= height + 6
  }
}

function drawCharts(pages: PdfPages, charts: readonly Chart[]): void {
  const [width, height] = [FIGURE_SCALE * CHART_WIDTH, FIGURE_SCALE * CHART_HEIGHT]
  abreast(
    pages,
    charts,
    () => height,
    (chart, x) => {
      // The library draws no polyline, and gives a drawing's text one font, which lacks the minus sign.
      // It also takes fill="none" to mean the drawing's own fill, which would blacken the area under each curve.
      const svg = svgChart(chart, CHART_WIDTH, CHART_HEIGHT)
        .text.replace(/^(<svg[^>]*) fill="[^"]*"/, '$1')
        .replace(/<polyline points=""[^>]*>/g, '')
        .replaceAll('<polyline points="', '<path d="M')
        .replaceAll('−', '–')
      pages.page.drawSvg(svg, { x, y: pages.y, width, height })
    },
  )
}

async function drawPictures(pages: PdfPages, { panes, black }: ReportPictures): Promise<void> {
  const embedded = await Promise.all(
    panes.map(async (pane) => ({ ...pane, image: await pages.document.embedPng(pane.png) })),
  )
  abreast(
    pages,
    embedded,
    ({ height }) => 2 * LINE + FIGURE_SCALE * height,
    ({ caption, top, left, image, ...size }, x) => {
      const [width, height] = [FIGURE_SCALE * size.width, FIGURE_SCALE * size.height]
      const place = { x: x + LINE, y: pages.y - 2 * LINE - height, width, height }
      pages.put(caption, BOLD, x)
      pages.put(top, PLAIN, place.x + width / 2 - 3, pages.y - LINE)
      pages.put(left, PLAIN, x, place.y + (height + LINE) / 2)
      pages.page.drawImage(image, place)
      pages.page.drawRectangle({ ...place, borderColor: grayscale(0.78), borderWidth: 0.5 })
    },
  )
  pages.columns([`White is 0, and black is ${black}.`], [TEXT_WIDTH], PLAIN)
}

async function drawBlock(pages: PdfPages, block: Block): Promise<void> {
  switch (block.kind) {
    case 'paragraph':
      return pages.columns([block.text], [TEXT_WIDTH], PLAIN)
    case 'code':
      return pages.columns([block.text], [TEXT_WIDTH], { font: 'code', size: 8 })
    case 'list':
      return block.items.forEach((text) => pages.columns(['•', text], [LINE, TEXT_WIDTH - LINE], PLAIN))
    case 'table':
      return drawTable(pages, block)
    case 'charts':
      return drawCharts(pages, block.charts)
    case 'pictures':
      return drawPictures(pages, block.pictures)
  }
}

export async function reportPdf({ title, byline, sections }: ReportContent): Promise<Uint8Array> {
  const pages = new PdfPages(await PDFDocument.create())
  pages.document.setTitle(title)
  pages.document.setCreator('SimplexPET')
  pages.columns([title], [TEXT_WIDTH], { font: 'bold', size: 16 })
  pages.columns([byline], [TEXT_WIDTH], PLAIN)
  for (const { title, blocks } of sections) {
    pages.y -= LINE
    // A heading stays on the page of what follows it.
    pages.makeRoom(['charts', 'pictures'].includes(blocks[0].kind) ? 290 : 5 * LINE)
    pages.columns([title], [TEXT_WIDTH], { font: 'bold', size: 11 })
    rule(pages, rgb(0.11, 0.37, 0.66), 1)
    for (const block of blocks) {
      await drawBlock(pages, block)
      pages.y -= 4
    }
  }
  return pages.document.save({ useObjectStreams: false })
}

// Text that flows down A4 pages, in the fonts that every PDF reader has.
import { PDFDocument, StandardFonts, type PDFFont, type PDFPage } from '@cantoo/pdf-lib'

/** All lengths are in points. */
const [PAGE_WIDTH, PAGE_HEIGHT] = [595, 842]
export const MARGIN = 45
export const TEXT_WIDTH = PAGE_WIDTH - 2 * MARGIN

export interface TextStyle {
  readonly font: 'plain' | 'bold' | 'code'
  readonly size: number
}

export const lineHeight = ({ size }: TextStyle): number => 1.4 * size

export class PdfPages {
  page!: PDFPage
  /** The top of what comes next, measured from the page's foot. */
  y = 0
  private readonly fonts: Record<TextStyle['font'] | 'symbol', PDFFont>

  constructor(readonly document: PDFDocument) {
    const { Helvetica, HelveticaBold, Courier, Symbol } = StandardFonts
    const [plain, bold, code, symbol] = [Helvetica, HelveticaBold, Courier, Symbol].map((name) =>
      document.embedStandardFont(name),
    )
    this.fonts = { plain, bold, code, symbol }
  }

  /** Starts a new page unless this one has room for so much. */
  makeRoom(height: number): void {
    if (this.y - height >= MARGIN) return
    this.page = this.document.addPage([PAGE_WIDTH, PAGE_HEIGHT])
    this.y = PAGE_HEIGHT - MARGIN
  }

  /** Greek and mathematical signs come from the Symbol font. A character that neither font has is given by its number. */
  private stretches(text: string, style: TextStyle): { text: string; font: PDFFont }[] {
    const own = this.fonts[style.font]
    const stretches: { text: string; font: PDFFont }[] = []
    for (const character of text.normalize()) {
      const code = character.codePointAt(0)!
      const found =
        code < 127 && code > 31 ? own : [own, this.fonts.symbol].find((font) => font.getCharacterSet().includes(code))
      const [font, shown] = found
        ? [found, character]
        : [own, `<U+${code.toString(16).toUpperCase().padStart(4, '0')}>`]
      if (stretches.at(-1)?.font === font) stretches.at(-1)!.text += shown
      else stretches.push({ text: shown, font })
    }
    return stretches
  }

  widthOf(text: string, style: TextStyle): number {
    return this.stretches(text, style).reduce(
      (sum, { text, font }) => sum + font.widthOfTextAtSize(text, style.size),
      0,
    )
  }

  /** Broken at spaces, and within a word only if that is wider than a line. */
  wrap(text: string, style: TextStyle, width: number): string[] {
    return text.split('\n').flatMap((paragraph) => {
      const lines = ['']
      for (const word of paragraph.split(/(?<= )/)) {
        for (const piece of this.widthOf(word.trimEnd(), style) > width ? word : [word]) {
          if (this.widthOf((lines.at(-1) + piece).trimEnd(), style) > width) lines.push('')
          lines[lines.length - 1] += piece
        }
      }
      return lines
    })
  }

  /** One line, whose top is at `top`. */
  put(line: string, style: TextStyle, x: number, top = this.y): void {
    for (const { text, font } of this.stretches(line, style)) {
      this.page.drawText(text, { x, y: top - style.size, font, size: style.size })
      x += font.widthOfTextAtSize(text, style.size)
    }
  }

  /** Texts side by side, each wrapped to its column's width. */
  columns(texts: readonly string[], widths: readonly number[], style: TextStyle, gap = 0): void {
    const wrapped = texts.map((text, column) => this.wrap(text, style, widths[column] - gap))
    for (let line = 0; wrapped.some((lines) => line < lines.length); line++) {
      this.makeRoom(lineHeight(style))
      let x = MARGIN
      for (const [column, lines] of wrapped.entries()) {
        this.put(lines[line] ?? '', style, x)
        x += widths[column]
      }
      this.y -= lineHeight(style)
    }
  }
}

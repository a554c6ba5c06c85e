const SUPERSCRIPTS = '⁰¹²³⁴⁵⁶⁷⁸⁹'

export function powerOfTen(exponent: number): string {
  return `10${String(exponent)
    .replace('-', '⁻')
    .replace(/\d/g, (digit) => SUPERSCRIPTS[Number(digit)])}`
}

/** Three significant digits, with a power of ten for the very large and the very small. */
export function formatNumber(value: number): string {
  const magnitude = Math.abs(value)
  if (magnitude === 0 || (magnitude >= 1e-3 && magnitude < 1e5)) {
    return String(magnitude >= 100 ? Math.round(value) : Number(value.toPrecision(3))).replace('-', '−')
  }
  const [mantissa, exponent] = value.toExponential(2).split('e')
  return `${formatNumber(Number(mantissa))} × ${powerOfTen(Number(exponent))}`
}

export function fileName(path: string): string {
  return path.replace(/^.*[\\/]/, '')
}

export function formatMm(mm: number): string {
  return (Math.round(mm * 10) / 10).toFixed(1).replace('-', '−')
}

export function formatPercent(share: number): string {
  return `${(100 * share).toFixed(1).replace('-', '−')}%`
}

/** A number as people type it, or NaN. A comma before exactly three digits could be a thousands separator. */
export function parseNumber(text: string): number {
  return text.trim() === ''
    ? NaN
    : Number(
        text
          .trim()
          .replace('−', '-')
          .replace(/,(?!\d{3}$)/, '.'),
      )
}

/** The engine names files by their whole paths, which would fill a narrow panel. */
export function withoutFolders(text: string, paths: readonly string[]): string {
  return paths.reduce((shorter, path) => shorter.replaceAll(path, () => fileName(path)), text)
}

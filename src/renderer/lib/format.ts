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

/** Its multiples, modulo 1, fill the unit interval as evenly as any do. */
export const GOLDEN = (Math.sqrt(5) - 1) / 2

export function pairCount(crystals: number): number {
  return (crystals * (crystals - 1)) / 2
}

/**
 * All pairs of some crystals if they are no more than `wanted`, or else a fixed sample. Each crystal gets one partner
 * from each of some equal stretches of the table, and its neighbours get the partners in between.
 */
export function samplePairs(crystals: number, wanted: number): PairSample {
  const isWhole = pairCount(crystals) <= wanted
  const stretches = Math.ceil(wanted / crystals)
  return {
    isWhole,
    pairsEach: isWhole ? 1 : crystals / (2 * stretches),
    *rows() {
      const partners = Int32Array.from({ length: isWhole ? crystals : stretches }, (_, index) => index)
      for (let crystal = 0; crystal < crystals; crystal++) {
        if (!isWhole) {
          for (let stretch = 0; stretch < stretches; stretch++)
            partners[stretch] = ((stretch + ((crystal * GOLDEN + stretch * Math.SQRT2) % 1)) * crystals) / stretches
        }
        yield [crystal, isWhole ? partners.subarray(0, crystal) : partners]
      }
    },
  }
}

export interface PairSample {
  readonly isWhole: boolean
  /** How many pairs each one stands for. */
  readonly pairsEach: number
  /** Each crystal with its partners, in an array that the next row reuses. */
  rows(): Generator<[crystal: number, partners: Int32Array]>
}

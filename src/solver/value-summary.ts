import { interruptible } from './interruptible.js'

/** The sum and range of the finite values seen so far, and how many values were amiss. */
export class ValueSummary {
  sum = 0
  min = Infinity
  max = -Infinity
  negative = 0
  notFinite = 0

  add(values: ArrayLike<number>): this {
    let { sum, min, max } = this
    for (let index = 0; index < values.length; index++) {
      const value = values[index]
      if (!Number.isFinite(value)) {
        this.notFinite++
        continue
      }
      sum += value
      if (value < 0) this.negative++
      if (value < min) min = value
      if (value > max) max = value
    }
    return Object.assign(this, { sum, min, max })
  }
}

export async function summarise(
  views: readonly ArrayLike<number>[],
  signal: AbortSignal | undefined,
): Promise<ValueSummary> {
  const summary = new ValueSummary()
  for await (const view of interruptible(views, signal)) summary.add(view)
  return summary
}

export function sum(values: ArrayLike<number>): number {
  let total = 0
  for (let at = 0; at < values.length; at++) total += values[at]
  return total
}

/** Over the length of the first. */
export function dot(one: ArrayLike<number>, other: ArrayLike<number>): number {
  let total = 0
  for (let at = 0; at < one.length; at++) total += one[at] * other[at]
  return total
}

export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

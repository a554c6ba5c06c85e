import type { Random } from '../random.js'

/** The rejection method's constants hold from this mean up. */
const LEAST_MEAN_FOR_REJECTION = 10

/** An exact draw from the Poisson distribution, in a time that does not grow with the mean. */
export function samplePoisson(mean: number, random: Random): number {
  return mean < LEAST_MEAN_FOR_REJECTION ? byInversion(mean, random) : byRejection(mean, random)
}

function byInversion(mean: number, random: Random): number {
  let probability = Math.exp(-mean)
  let count = 0
  for (let left = random() - probability; left > 0; left -= probability) probability *= mean / ++count
  return count
}

/** W. Hörmann's transformed rejection with squeeze (PTRS, 1993). */
function byRejection(mean: number, random: Random): number {
  const b = 0.931 + 2.53 * Math.sqrt(mean)
  const a = -0.059 + 0.02483 * b
  const squeeze = 0.9277 - 3.6224 / (b - 2)
  for (;;) {
    const u = random() - 0.5
    const v = random()
    const margin = 0.5 - Math.abs(u)
    const count = Math.floor(((2 * a) / margin + b) * u + mean + 0.43)
    if (margin >= 0.07 && v <= squeeze) return count
    if (count < 0 || (margin < 0.013 && v > margin)) continue
    const height = (v * (1.1239 + 1.1328 / (b - 3.4))) / (a / margin ** 2 + b)
    if (Math.log(height) <= count * Math.log(mean) - mean - logFactorial(count)) return count
  }
}

const smallLogFactorials = [0]
for (let n = 1; n < 128; n++) smallLogFactorials.push(smallLogFactorials[n - 1] + Math.log(n))

/** Beyond the table, Stirling's series is exact to rounding. */
function logFactorial(n: number): number {
  if (n < smallLogFactorials.length) return smallLogFactorials[n]
  return n * Math.log(n) - n + Math.log(2 * Math.PI * n) / 2 + 1 / (12 * n) - 1 / (360 * n ** 3)
}

import { expect, test } from 'vitest'
import { cylinderDetector } from '../../../src/solver/geometry/detector.js'
import { PairBins } from '../../../src/solver/geometry/pair-bins.js'
import { PairModel } from '../../../src/solver/corrections/normalisation/pair-model.js'
import { fitRandoms, sinogramFans } from '../../../src/solver/corrections/randoms.js'
import { interruptible } from '../../../src/solver/interruptible.js'
import { countStatistics } from '../../../src/solver/recon/noise.js'
import { withoutTof } from '../../../src/solver/corrections/sinogram-arithmetic.js'
import { summarise } from '../../../src/solver/value-summary.js'
import { CorrectionSinograms } from '../../../src/workflows/open/correction-sinograms.js'
import { sinogramOf, smallLayout, smallTofLayout } from '../../support/scan-files.js'

const counts = sinogramOf(smallLayout, () => 1)
const model = new PairModel(cylinderDetector(smallLayout), new PairBins(smallLayout))

test.each(
  Object.entries({
    'summing pairs': (signal) => model.summedInto(smallLayout, signal),
    'fan sums': (signal) => sinogramFans(model, counts, signal),
    'fitting randoms': (signal) => fitRandoms(model, new Float64Array(192).fill(9), signal),
    'summing TOF bins': (signal) =>
      withoutTof(
        sinogramOf(smallTofLayout, () => 1),
        signal,
      ),
    masking: (signal) => new CorrectionSinograms(smallLayout, [], { signal }).maskNotFinite(counts, 'counts'),
    tallying: (signal) => summarise(counts.views, signal),
    'judging the noise': (signal) => countStatistics(counts.views, signal),
  }),
)('a stop that comes as an event ends %s', async (_, work) => {
  const stop = new AbortController()
  setImmediate(() => stop.abort())
  await expect(work(stop.signal)).rejects.toMatchObject({ name: 'AbortError' })
})

test('a loop that is under way is stopped too', async () => {
  const stop = new AbortController()
  async function loop() {
    for await (const index of interruptible(Array(2 ** 32 - 1).keys(), stop.signal))
      if (index === 0) setImmediate(() => stop.abort())
  }
  await expect(loop()).rejects.toMatchObject({ name: 'AbortError' })
})

import type { ListFile, SinogramFile } from '../../formats/opened-file.js'
import { binValue, pairNumbers, sinogramValues } from '../../solver/corrections/normalisation/bin-values.js'
import type { Detector } from '../../solver/geometry/detector.js'
import { PairBins } from '../../solver/geometry/pair-bins.js'
import { MM_PER_PS, planeCount, tofBinCount } from '../../solver/geometry/sinogram-layout.js'
import { interruptible } from '../../solver/interruptible.js'
import { summarise } from '../../solver/value-summary.js'

/** The bins with counts, as events on a table of crystals. A bin's counts are shared among the pairs that it sums. */
export async function sinogramAsList(
  file: SinogramFile,
  detector: Detector,
  signal?: AbortSignal,
): Promise<{ list: ListFile; total: number }> {
  const { layout } = file
  const { views } = await file.read()
  const pairs = new PairBins(layout)
  const shares = sinogramValues(pairs, { layout, views }, pairNumbers(pairs, layout, detector.efficiencies))
  const { tof, scanner } = layout
  const [tofBins, planes, binPs] = [tofBinCount(layout), planeCount(layout), (tof?.widthMm ?? 0) / MM_PER_PS]
  const room = pairs.planes * tofBins
  const batch = {
    count: 0,
    crystals: new Uint32Array(2 * room),
    counts: new Float32Array(room),
    tofMm: tof ? new Float32Array(room) : undefined,
  }

  function gatherRay(ray: number): void {
    const at = { view: Math.floor(ray / pairs.layout.bins), bin: ray % pairs.layout.bins, plane: 0, isReversed: false }
    batch.count = 0
    for (; at.plane < pairs.planes; at.plane++) {
      for (let tofBin = 0; tofBin < tofBins; tofBin++) {
        const counts = binValue(shares, at, tofBin * planes)
        if (counts === 0) continue
        batch.crystals[2 * batch.count] =
          pairs.startRings[at.plane] * scanner.detectorsPerRing + pairs.startPositions[ray]
        batch.crystals[2 * batch.count + 1] =
          pairs.endRings[at.plane] * scanner.detectorsPerRing + pairs.endPositions[ray]
        if (tof) batch.tofMm![batch.count] = (tofBin - (tofBins - 1) / 2) * tof.widthMm
        batch.counts[batch.count++] = counts
      }
    }
  }

  const list: ListFile = {
    ...file,
    kind: 'list',
    content: 'events',
    lines: 'crystals',
    geometry: { detector, layout },
    timing: tof && { fwhmPs: tof.fwhmMm / MM_PER_PS, binPs, rangePs: binPs * tofBins },
    async stream(_, visit) {
      for await (const ray of interruptible(pairs.startPositions.keys(), signal)) {
        gatherRay(ray)
        visit(batch)
      }
      return { warnings: [] }
    },
  }
  return { list, total: (await summarise(views, signal)).sum }
}

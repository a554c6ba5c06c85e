import { defineTask } from '../../compute/task.js'
import { perEvent, type EventList } from '../../geometry/event-list.js'
import { allPlaneEndsMm, nominalRay, tofBinCount, type SinogramLayout } from '../../geometry/sinogram-layout.js'
import type { ListTof } from '../../projectors/list-operator.js'
import type { Background, BinValuesByView, PairValues } from '../model/parts.js'
import { centreOf, placeOn, type CellAxis } from './lor-cells.js'
import { blurredInTime, summedOverTime, TableReader, type ScatterTable } from './scatter-table.js'

/** The cell whose centre lies just below a place, and how far the place is on toward the next. */
function between(axis: CellAxis, mm: number): [cell: number, share: number] {
  const within = Math.max(0, Math.min(axis.count - 1, placeOn(axis, mm) - 0.5))
  const cell = Math.min(Math.max(0, axis.count - 2), Math.floor(within))
  return [cell, within - cell]
}

/** All planes of a ray share its angle and offset, so the table is read once for each height and rise, and not for each bin. */
function inBins(table: ScatterTable, layout: SinogramLayout): BinValuesByView {
  const reader = new TableReader(table)
  const { locator } = reader
  const { height, rise } = table.cells
  const planeEnds = allPlaneEndsMm(layout)
  const [planes, tofBins] = [planeEnds.length, tofBinCount(layout)]
  const heights = planeEnds.map(([startMm, endMm]) => between(height, (startMm + endMm) / 2))
  const rises = planeEnds.map(([startMm, endMm]) => between(rise, endMm - startMm))
  const rowLength = rise.count + 1
  const places = Int32Array.from(heights, ([cell], plane) => cell * rowLength + rises[plane][0])
  const [heightShares, riseShares] = [heights, rises].map((cells) => Float32Array.from(cells, ([, share]) => share))
  const sheetLength = height.count * rowLength
  const sheets = new Float32Array(tofBins * sheetLength)
  const values = new Float32Array(layout.bins * tofBins * planes)
  const widthMm = layout.tof?.widthMm ?? 1
  const ray = new Float64Array(6)

  function fillRay(view: number, bin: number): void {
    ;[ray[0], ray[1], ray[3], ray[4]] = nominalRay(layout, view, bin)
    if (!locator.locate(ray, 0, ray, 3))
      return void values.fill(0, bin * tofBins * planes, (bin + 1) * tofBins * planes)
    for (let level = 0; level < height.count; level++) {
      for (let cell = 0; cell < rise.count; cell++) {
        locator.heightMm = centreOf(height, level)
        locator.riseMm = locator.sign * centreOf(rise, cell)
        reader.moveToLocator()
        for (let tofBin = 0; tofBin < tofBins; tofBin++)
          sheets[tofBin * sheetLength + level * rowLength + cell] =
            widthMm * reader.at((tofBin - (tofBins - 1) / 2) * widthMm)
      }
    }
    for (let tofBin = 0, at = bin * tofBins * planes; tofBin < tofBins; tofBin++) {
      for (let plane = 0; plane < planes; plane++, at++) {
        const low = tofBin * sheetLength + places[plane]
        const below = sheets[low] + riseShares[plane] * (sheets[low + 1] - sheets[low])
        const above =
          sheets[low + rowLength] + riseShares[plane] * (sheets[low + rowLength + 1] - sheets[low + rowLength])
        values[at] = below + heightShares[plane] * (above - below)
      }
    }
  }

  return {
    hasTof: layout.tof !== null,
    view(view) {
      for (let bin = 0; bin < layout.bins; bin++) fillRay(view, bin)
      return values
    },
  }
}

type Reading = {
  readonly table: ScatterTable
  readonly chunk: EventList
  readonly scale: number
  readonly into: Float32Array
}

export const readTableTask = defineTask('readTable', ({ table, chunk, scale, into }: Reading, { slice }) => {
  const reader = new TableReader(table)
  const {
    record,
    crystals,
    chunks: [records],
  } = chunk
  const [first, end] = [0, 1].map((side) => Math.floor(((slice.index + side) * into.length) / slice.count))
  for (let event = first, at = first * record.length; event < end; event++, at += record.length) {
    if (crystals) reader.moveTo(crystals, 3 * records[at], crystals, 3 * records[at + 1])
    else reader.moveTo(records, at, records, at + 3)
    into[event] = scale * reader.at(record.tof < 0 ? 0 : records[at + record.tof])
  }
})

function onPairs(table: ScatterTable, crystalsMm: Float32Array, counts: number): PairValues {
  const reader = new TableReader(table)
  const hasTof = table.time.count > 1
  let [lastStart, lastEnd] = [-1, -1]
  return {
    at(start, end, tofMm, { ofMm }) {
      if (start !== lastStart || end !== lastEnd) reader.moveTo(crystalsMm, 3 * start, crystalsMm, 3 * end)
      lastStart = start
      lastEnd = end
      return (hasTof ? ofMm : 1) * reader.at(tofMm)
    },
    async ofEvents(chunk, { ofMm }, pool) {
      const [into] = perEvent(chunk)
      await pool.inParallel(readTableTask, { table, chunk, scale: hasTof ? ofMm : 1, into })
      return into
    },
    total: counts,
  }
}

/** A table of scatter as a term of the model. It gives `counts` in all, and `tof` is the timing of a list. */
export function scatterBackground(table: ScatterTable, counts: number, tof: ListTof | null): Background {
  const timed = (timing: ListTof | null): ScatterTable =>
    timing ? blurredInTime(table, timing) : summedOverTime(table)
  return {
    name: 'scatter',
    times: 'detection',
    weight: 1,
    inBins: async (layout) => inBins(timed(layout.tof), layout),
    onPairs: async ({ detector }, hasTof) => onPairs(timed(hasTof ? tof : null), detector.positionsMm, counts),
  }
}

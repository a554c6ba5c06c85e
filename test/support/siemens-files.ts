// Siemens files of a short mCT: 15 rings, of which the 14th is a gap, and a narrow field of view.
import { writeFileSync } from 'node:fs'
import { basename } from 'node:path'
import { findNamedScanner, namedCylinder } from '../../src/formats/scanners/named-scanners.js'
import { MM_PER_PS, planeCount, segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'

export function mctLayout({ span = 1, views = 336, tofBins = 1 } = {}) {
  return {
    scanner: namedCylinder(findNamedScanner('mCT'), 15),
    views,
    bins: 61,
    arcBinMm: null,
    segments: segmentsForSpan(15, span, 4),
    tof: tofBins > 1 ? { count: tofBins, widthMm: 312 * MM_PER_PS, fwhmMm: 555 * MM_PER_PS } : null,
  }
}

/** Calls `visit` with each bin's address, in the file's order, and its place in a `Sinogram`. */
export function forEachAddress(layout, visit) {
  const outward = (count, sign) =>
    [...Array(count).keys()].map((slot) => (count - 1) / 2 + Math.ceil(slot / 2) * (slot % 2 ? sign : -sign))
  const [planes, tofBins] = [planeCount(layout), layout.tof?.count ?? 1]
  let address = 0
  for (const tofBin of outward(tofBins, 1)) {
    for (const segment of outward(layout.segments.length, -1)) {
      const first = planeCount({ segments: layout.segments.slice(0, segment) })
      for (let plane = first; plane < first + layout.segments[segment].planes; plane++)
        for (let view = 0; view < layout.views; view++)
          for (let bin = 0; bin < layout.bins; bin++) visit(address++, view, (bin * tofBins + tofBin) * planes + plane)
    }
  }
}

export function writeSiemens(path, layout, lines, data) {
  const middle = layout.segments[(layout.segments.length - 1) / 2]
  const header = [
    '!INTERFILE:=',
    '!originating system:=1104',
    '%SMS-MI version number:=3.4',
    `name of data file:=${basename(path)}`,
    'image data byte order:=LITTLEENDIAN',
    'number of rings:=15',
    `%axial compression:=${2 * middle.maxRingDifference + 1}`,
    '%maximum ring difference:=4',
    `%number of TOF time bins:=${layout.tof?.count ?? 1}`,
    '%TOF mashing factor:=1',
    ...lines,
  ]
  writeFileSync(`${path}.hdr`, header.join('\r\r\n'))
  writeFileSync(path, data)
  return `${path}.hdr`
}

export const timeTag = (ms) => 2 ** 31 + ms
export const promptAt = (address) => 2 ** 30 + address

export function writePetlink(path, layout, words, lines = []) {
  const own = [
    '%LM event and tag words format (bits):=32',
    `%number of projections:=${layout.bins}`,
    `%number of views:=${layout.views}`,
  ]
  return writeSiemens(path, layout, [...own, ...lines], Uint32Array.from(words))
}

/** One word for each count of a sinogram. */
export function wordsOf({ layout, views }, wordAt = promptAt) {
  const words = []
  forEachAddress(layout, (address, view, at) => {
    for (let count = 0; count < views[view][at]; count++) words.push(wordAt(address))
  })
  return words
}

export function writeSiemensSinogram(path, prompts, delayeds = null, lines = []) {
  const { layout } = prompts
  const sets = [prompts, delayeds].filter(Boolean).map(({ layout, views }) => {
    const values = new Int16Array(views.length * views[0].length)
    forEachAddress(layout, (address, view, at) => (values[address] = views[view][at]))
    return Buffer.from(values.buffer)
  })
  const own = [
    '!PET data type:=emission',
    'number format:=signed integer',
    '!number of bytes per pixel:=2',
    ...[layout.bins, layout.views, planeCount(layout)].map((size, axis) => `matrix size [${axis + 1}]:=${size}`),
    `number of scan data types:=${sets.length}`,
    'scan data type description [1]:=prompts',
    'scan data type description [2]:=randoms',
    `data offset in bytes [2]:=${sets[0].length}`,
  ]
  return writeSiemens(path, layout, [...own, ...lines], Buffer.concat(sets))
}

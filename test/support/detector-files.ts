// Scanners and lists on disk, in the forms of other programs.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { openFile } from '../../src/formats/registry.js'
import { MM_PER_PS } from '../../src/solver/geometry/sinogram-layout.js'

export const open = (path) => openFile(path, { inputs: [] })

export function put(path, content) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, content)
  return path
}

const WIDTHS = { crystals: 2, endsMm: 6 }

/** All events of a list, as one plain array for each field, with the stream's report. */
export async function eventsOf(file, detector = file.geometry?.detector ?? null) {
  const events = { count: 0 }
  const report = await file.stream(detector, ({ count, ...arrays }) => {
    events.count += count
    for (const [name, values] of Object.entries(arrays)) {
      if (values)
        events[name] = (events[name] ?? []).concat(Array.from(values.subarray(0, count * (WIDTHS[name] ?? 1))))
    }
  })
  return { ...events, ...report }
}

export const positionOf = ({ positionsMm }, crystal) => Array.from(positionsMm.subarray(3 * crystal, 3 * crystal + 3))

export const distance = (one, other) => Math.hypot(...one.map((value, axis) => value - other[axis]))

/** The point on a line that a time of flight marks. It is positive toward the start. */
export function placeOnLine(start, end, tofMm) {
  return start.map((value, axis) => (value + end[axis]) / 2 + (tofMm * (value - end[axis])) / distance(start, end))
}

/** The same numbers from 0 to 1 on every run. */
export function uniform(seed = 1) {
  let state = seed
  return () => (state = (state * 48271) % 2147483647) / 2147483647
}

/** Pairs of photons from a point to a cylinder, with each photon's time of arrival in ps, blurred to `fwhmPs` a pair. */
export function photonPairs(sourceMm, count, { radiusMm = 100, halfLengthMm = 30, fwhmPs = 0 } = {}) {
  const random = uniform(20011)
  const blurPs = () => (fwhmPs / 2.35482) * Math.sqrt(-Math.log(random())) * Math.cos(2 * Math.PI * random())
  const pairs = []
  while (pairs.length < count) {
    const [angle, slope] = [2 * Math.PI * random(), random() - 0.5]
    const direction = [Math.cos(angle), Math.sin(angle), slope]
    const along = sourceMm[0] * direction[0] + sourceMm[1] * direction[1]
    const half = Math.sqrt(radiusMm ** 2 - sourceMm[0] ** 2 - sourceMm[1] ** 2 + along ** 2)
    const hits = [half, -half].map((step) => sourceMm.map((value, axis) => value + (step - along) * direction[axis]))
    if (hits.some((hit) => Math.abs(hit[2]) > halfLengthMm)) continue
    pairs.push(hits.map((hitMm) => ({ hitMm, timePs: distance(hitMm, sourceMm) / (2 * MM_PER_PS) + blurPs() })))
  }
  return pairs
}

export function nearestCrystal(detector, pointMm) {
  let [nearest, least] = [0, Infinity]
  for (let crystal = 0; crystal < detector.positionsMm.length / 3; crystal++) {
    const gap = distance(positionOf(detector, crystal), pointMm)
    if (gap < least) [nearest, least] = [crystal, gap]
  }
  return nearest
}

export const castorText = (keys) =>
  Object.entries(keys)
    .map(([key, value]) => (value === undefined ? '' : `${key}: ${value}\n`))
    .join('')

/** 16 flat sectors of 6 crystals, and 8 rings. */
export const BENCH_GEOM = {
  modality: 'PET',
  'scanner name': 'Bench',
  'number of elements': 768,
  'number of layers': 1,
  'scanner radius': 95,
  'number of rsectors': 16,
  'number of crystals transaxial': 6,
  'number of crystals axial': 8,
  'crystals size trans': 6,
  'crystals size axial': 7.5,
  'crystals size depth': 10,
}

const WRITERS = {
  u8: [1, 'writeUInt8'],
  u16: [2, 'writeUInt16LE'],
  u32: [4, 'writeUInt32LE'],
  f32: [4, 'writeFloatLE'],
}

/** Little-endian records. `types` names each value's type, as in "u32 f32". */
export function packRecords(types, records) {
  const writers = types.split(' ').map((type) => WRITERS[type])
  const bytes = Buffer.alloc(records.length * writers.reduce((sum, [size]) => sum + size, 0))
  let at = 0
  for (const record of records) writers.forEach(([, method], field) => (at = bytes[method](record[field], at)))
  return bytes
}

/** Writes NAME.Cdh and NAME.Cdf, for the scanner Bench. */
export function putCastorData(stem, keys, types, records) {
  put(`${stem}.Cdf`, packRecords(types, records))
  const header = {
    'Data filename': `${stem}.Cdf`,
    'Number of events': records.length,
    'Data mode': 'list-mode',
    'Data type': 'PET',
    'Start time (s)': 0,
    'Duration (s)': 10,
    'Scanner name': 'Bench',
  }
  return put(`${stem}.Cdh`, castorText({ ...header, ...keys }))
}

/** An event is its two crystals, each as ring, detector and layer, and 1 if it is delayed. A number is a time mark. */
export function safirBytes(records, scanner = 'SAFIR') {
  const layerBits = scanner === 'NeuroLF' ? 3 : 4
  const header = Buffer.alloc(32, 'junk')
  header.write(`${scanner} CListModeData\0`)
  const fieldsOf = (record) => {
    if (typeof record === 'number')
      return [record & 0xff, (record >>> 8) & 0xff, record >>> 16, Math.floor(record / 2 ** 32), 0x8000]
    const [[ringA, detectorA, layerA = 0], [ringB, detectorB, layerB = 0], delayed = 0] = record
    return [ringA, ringB, detectorA, detectorB, layerA | (layerB << layerBits) | (delayed << 14)]
  }
  return Buffer.concat([header, packRecords('u8 u8 u16 u16 u16', records.map(fieldsOf))])
}

/** The rows of a crystal map of a cylinder: ring, detector, any layer, x, y, z. */
export function mapRows(rings, perRing, layers = 0) {
  return Array.from({ length: rings * perRing * (layers || 1) }, (_, crystal) => {
    const [detector, ring] = [crystal % perRing, Math.floor(crystal / perRing) % rings]
    const layer = Math.floor(crystal / perRing / rings)
    const [angle, radiusMm] = [(2 * Math.PI * detector) / perRing, 100 + 10 * layer]
    const position = [radiusMm * Math.cos(angle), radiusMm * Math.sin(angle), 7.5 * (ring - (rings - 1) / 2)]
    return [ring, detector, ...(layers ? [layer] : []), ...position.map((value) => value.toFixed(3))]
  })
}

export const tableText = (rows, separator = '\t') => rows.map((row) => `${row.join(separator)}\n`).join('')

/** GATE puts the earlier photon first. The decays are 1 ms apart. */
export function gatePhotons(sourceMm, count, options) {
  return photonPairs(sourceMm, count, options).map((pair, event) =>
    pair
      .map(({ hitMm, timePs }) => ({ hitMm, sourceMm, event, seconds: 2 + event / 1000 + timePs * 1e-12 }))
      .sort((one, other) => one.seconds - other.seconds),
  )
}

/** The branches of a tree of coincidences. In the patterns, @ stands for the axis and # for the photon. */
export function gateColumns(
  pairs,
  { hit = 'globalPos@#', time = 'time#', source = 'sourcePos@#', perSecond = 1 } = {},
) {
  const columns = {}
  for (const photon of [0, 1]) {
    const add = (pattern, axis, value) => {
      if (pattern)
        columns[pattern.replace('@', axis).replace('#', photon + 1)] = pairs.map((pair) => value(pair[photon]))
    }
    for (const [index, axis] of ['X', 'Y', 'Z'].entries()) {
      add(hit, axis, ({ hitMm }) => hitMm[index])
      add(source, axis, ({ sourceMm }) => sourceMm[index])
    }
    add(time, '', ({ seconds }) => seconds * perSecond)
  }
  return columns
}

export function gateText(pairs, volumeIds = 6) {
  const short = (values) => values.map((value) => value.toExponential(3))
  const fields = ({ hitMm, sourceMm, event, seconds }) => [
    ...[0, event, 0, ...short(sourceMm), seconds.toExponential(20), ...short([0.511, ...hitMm])],
    ...Array(volumeIds + 4).fill(0),
    ...short([0, 0]),
  ]
  return pairs.map((pair) => `  ${pair.flatMap(fields).join('  ')}\n`).join('')
}

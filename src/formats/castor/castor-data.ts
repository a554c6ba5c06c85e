// A CASToR data header (.Cdh): a list, a histogram or normalisation factors.
import type { Calibration } from '../../solver/corrections/decay.js'
import { checkLimit, formatCount, LIMITS } from '../io/limits.js'
import { regularFileSize, streamFile } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import type { GeometryFile, ListFile, ListTiming, Reading } from '../opened-file.js'
import { scannerBeside } from '../scanners/geometry-file.js'
import { findParts } from './castor-frames.js'
import { CastorHeader, hasCastorKeys } from './castor-header.js'
import { recordLayout, streamRecords, type RecordContent } from './castor-records.js'
import { openCastorScanner } from './castor-scanner.js'

const MODES: [RegExp, ListFile['content'], string][] = [
  [/^(list([- ]?mode)?|0)$/i, 'events', 'CASToR list'],
  [/^(histo(gram)?|1)$/i, 'histogram', 'CASToR histogram'],
  [/^(norm(ali[sz]ation)?|2)$/i, 'normalisation', 'CASToR normalisation'],
]

export function isCastorData(start: Buffer): boolean {
  return hasCastorKeys(start, ['data filename'], ['number of events', 'data mode', 'data type', 'scanner name'])
}

function readTimePs(header: CastorHeader, key: string): number | undefined {
  const timePs = header.positive(key)
  if (timePs === undefined || (timePs >= 0.1 && timePs <= 1e6)) return timePs
  throw header.badValue(key, 'a time from 0.1 to 1000000 ps')
}

function readRecordContent(header: CastorHeader, content: ListFile['content']): RecordContent {
  const [isList, isHistogram] = [content === 'events', content === 'histogram']
  const hasCounts = isList || isHistogram
  const [scatter, randoms] = ['Scatter', 'Random'].map((term) => hasCounts && header.flag(`${term} correction flag`))
  const tofFlag = hasCounts && header.flag('TOF information flag')
  const tofBins = tofFlag && isHistogram ? header.count('Histo TOF number of bins', LIMITS.axisLength) : 1
  if (tofBins % 2 === 0)
    header.warn("has an even number of TOF bins, which are taken to lie evenly about a line's middle")
  const binKey = 'Histo TOF bin size (ps)'
  const hasInteractions = isList && header.flag('POI correction flag')
  if (hasInteractions)
    header.warn("gives points of interaction, which are not used: lines end at the crystals' mean depth")
  const capability = hasInteractions ? (header.numbers('POI capability') ?? header.missing('POI capability')) : []
  if (capability.length > 3) throw header.badValue('POI capability', 'three numbers')
  return {
    content,
    attenuation: header.flag('Attenuation correction flag'),
    norm: header.flag('Normalization correction flag'),
    scatter,
    randoms,
    kind: isList && header.flag('Coincidence kind flag'),
    tof: isList ? tofFlag : tofBins > 1,
    interactionAxes: capability.filter((resolution) => resolution >= 0).length,
    maxLines: header.count('Maximum number of lines per event', 2 ** 16 - 1, 1),
    tofBins,
    tofBinPs: tofBins > 1 ? (readTimePs(header, binKey) ?? header.missing(binKey)) : 0,
    durationSeconds: scatter || randoms ? readRateDuration(header) : 0,
  }
}

function readRateDuration(header: CastorHeader): number {
  const seconds = header.positive('Duration (s)')
  if (seconds) return seconds
  throw header.badValue('Duration (s)', 'above 0, to turn the rates of randoms and scatter into counts')
}

function readTiming(header: CastorHeader, { tof, tofBins, tofBinPs }: RecordContent): ListTiming | null {
  if (!tof) return null
  const fwhmPs = readTimePs(header, 'TOF resolution (ps)') ?? null
  if (tofBins > 1) return { fwhmPs, binPs: tofBinPs, rangePs: tofBins * tofBinPs }
  const binPs = readTimePs(header, 'List TOF quantization bin size (ps)') ?? 0
  return { fwhmPs, binPs, rangePs: readTimePs(header, 'List TOF measurement range (ps)') ?? null }
}

function readCalibration(header: CastorHeader): Calibration {
  const [factor, isotope] = [header.positive('Calibration factor'), header.text('Isotope')]
  return {
    // Converters write 1 and "unknown" where they know nothing.
    factor: factor === 1 ? undefined : factor,
    isotope: isotope && !/^unknown$/i.test(isotope) ? plainText(isotope) : undefined,
    startSeconds: header.number('Start time (s)'),
  }
}

async function findScanner(header: CastorHeader, reading: Reading): Promise<GeometryFile | string> {
  const name = plainText(header.text('Scanner name') ?? '')
  if (!name) return "a scanner's file, as it names none"
  for (const ending of ['.geom', '.hscan', '.ghscan']) {
    const path = await header.findFile('Scanner name', ending)
    if (!path) continue
    const scanner = await openCastorScanner(path, reading)
    header.warnings.push(...scanner.warnings)
    return scanner
  }
  return `the scanner file ${name}.geom, or ${name}.hscan with its .lut`
}

export async function openCastorData(path: string, reading: Reading): Promise<ListFile> {
  const header = await CastorHeader.read(path, reading)
  if ((header.text('Data type') ?? 'PET').toUpperCase() !== 'PET') throw header.badValue('Data type', 'PET')
  const mode = MODES.find(([pattern]) => pattern.test(header.text('Data mode') ?? ''))
  if (!mode) throw header.badValue('Data mode', 'list-mode, histogram or normalization')
  const [, content, format] = mode
  const record = readRecordContent(header, content)
  const { bytes, offsets } = recordLayout(record)
  const records = header.count('Number of events', Number.MAX_SAFE_INTEGER)
  checkLimit(header.path, records, 'events', LIMITS.events)
  if (header.number('Horizontal bed relative position (mm)')) {
    header.warn("gives a bed position, but the image is placed in the scanner's own frame")
  }

  const dataPath = await header.findFile('Data filename')
  const absence = `names the data file ${plainText(header.text('Data filename')!, 300)}, which is missing`
  const checkSize = (size: number): void => {
    if (size === records * bytes) return
    const fitting = size > 0 && size % records === 0 ? `, as if each took ${size / records}` : ''
    const stated = `${formatCount(records)} records of ${bytes} bytes`
    throw header.fault(`describes ${stated}, but ${dataPath} has ${formatCount(size)} bytes${fitting}`)
  }
  if (dataPath) checkSize(await regularFileSize(dataPath))
  else header.warn(absence)

  const [durationSeconds, calibration] = [header.positive('Duration (s)') ?? null, readCalibration(header)]
  // The crystals of an event of several lines come after their count.
  const shape = { bytes, linesAt: offsets.lines! + (record.maxLines === 1 ? 0 : 2) }
  const maxAxialMm = header.positive('Maximum axial difference mm')
  return {
    kind: 'list',
    path,
    format,
    dataPath,
    storage: `records of ${bytes} bytes, little-endian`,
    durationSeconds,
    content,
    lines: record.maxLines === 1 ? 'crystals' : 'ends',
    ...(await scannerBeside(() => findScanner(header, reading))),
    pairs: maxAxialMm === undefined ? undefined : { maxAxialMm },
    timing: readTiming(header, record),
    patientPosition: 'HFS-CASToR',
    calibration,
    ignored: header.ignored(),
    warnings: header.warnings,
    async stream(detector, visit) {
      if (!dataPath) throw header.fault(absence)
      const dynamic =
        content === 'histogram'
          ? await streamFile(dataPath, { inputs: [], signal: reading.signal }, (source) =>
              findParts(source, shape, durationSeconds ?? 1, calibration),
            )
          : null
      return streamFile(dataPath, reading, async (source) => {
        checkSize(source.size)
        const warnings = await streamRecords(dataPath, source, record, dynamic?.parts, detector, visit)
        return { warnings: dynamic ? [`${path} ${dynamic.description}.`, ...warnings] : warnings }
      })
    },
  }
}

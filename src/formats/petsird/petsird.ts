// A PETSIRD list: the schema of its version of the model, a header with the scanner, and a stream of time blocks.
import { MM_PER_PS } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { mergeEnergy } from '../energy.js'
import { streamFile } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import type { FileHeader, Format, ListFile, ListTiming, Reading } from '../opened-file.js'
import { streamBlocks, type EventLayout } from './petsird-events.js'
import { readIsotope, readMetadata, readPosition } from './petsird-exam.js'
import { readScanner, type ModuleType } from './petsird-scanner.js'
import { edgesOf, field, numberAt, numbersOf, ofType, ofTypes } from './petsird-values.js'
import { Cursor, Malformed } from './yardl-cursor.js'
import { compileSchema, type Decoder } from './yardl-types.js'

const MAGIC = 'yardl'
const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]

/** Reads up to the first time block, and hands on. */
function withHeader<T>(
  path: string,
  reading: Reading,
  use: (header: unknown, cursor: Cursor, blocks: Decoder) => Promise<T>,
): Promise<T> {
  return streamFile(path, reading, async (source) => {
    const cursor = new Cursor(source)
    try {
      const version = await cursor.decode(() => cursor.take(MAGIC.length + 4).readUInt32LE(MAGIC.length))
      if (version !== 1) throw new Malformed(`it has version ${version} of the binary encoding, and only 1 is known`)
      const { name, steps } = compileSchema(await cursor.decode(() => cursor.take(cursor.unsigned()).toString()))
      if (steps.map(({ isStream }) => isStream).join() !== 'false,true' || !/^(petsird|prd)/i.test(name))
        throw new InputError(`${path} is a yardl file of the protocol ${plainText(name)}, not a PETSIRD list.`)
      return await use(await cursor.decode(steps[0].decoder.read), cursor, steps[1].decoder)
    } catch (error) {
      throw error instanceof Malformed ? new InputError(`${path} cannot be read as PETSIRD: ${error.message}.`) : error
    }
  })
}

const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length
const differ = (values: readonly number[]): boolean => values.some((value) => Math.abs(value / values[0] - 1) > 0.02)

function readTiming(
  scanner: unknown,
  types: readonly ModuleType[],
  warn: (predicate: string) => void,
): { timing: ListTiming | null; tofEdgesMm: EventLayout['tofEdgesMm'] } {
  const byPair = (name: string): unknown[][] =>
    types.map((_, first) =>
      types.map(
        (_, second) => ofTypes(field(scanner, name), first, second) ?? ofTypes(field(scanner, name), second, first),
      ),
    )
  const tofEdgesMm = byPair('tofBinEdges').map((row) => row.map((edges) => edgesOf(edges, 'TOF edges')))
  const all = tofEdgesMm.flat()
  if (!all.every((edges) => edges.length > 2 && Number.isFinite(edges.at(-1)! - edges[0]))) {
    if (all.some(({ length }) => length > 2)) warn('has times of flight for only some of its modules, so none is used')
    return { timing: null, tofEdgesMm: null }
  }
  const widthsMm = all.flatMap((edges) => Array.from(edges.subarray(1), (edge, index) => edge - edges[index]))
  const fwhmsMm = byPair('tofResolution').flat().map(Number)
  if (differ(widthsMm) || differ(fwhmsMm))
    warn(
      'has TOF bins or resolutions that differ, so each event keeps its own place, but the model takes their mean width',
    )
  const inPs = (mm: number): number => Number((mm / MM_PER_PS).toPrecision(6))
  const timing = {
    fwhmPs: mean(fwhmsMm) > 0 && mean(fwhmsMm) < Infinity ? inPs(mean(fwhmsMm)) : null,
    binPs: inPs(mean(widthsMm)),
    rangePs: inPs(mean(all.map((edges) => edges.at(-1)! - edges[0]))),
  }
  return { timing, tofEdgesMm }
}

function readEnergy(scanner: unknown, types: readonly ModuleType[]): FileHeader['energy'] {
  const lowKeV = mean(types.map(({ energyEdgesKeV }) => energyEdgesKeV[0]))
  const highKeV = mean(types.map(({ energyEdgesKeV }) => energyEdgesKeV.at(-1) ?? NaN))
  const resolution = mean(types.map((_, type) => Number(ofType(field(scanner, 'energyResolutionAt511'), type))))
  return mergeEnergy(
    lowKeV > 0 && lowKeV < 511 && highKeV > 511 && highKeV < Infinity ? { lowKeV, highKeV } : {},
    resolution > 0 && resolution < 1 ? { resolution: Number(resolution.toPrecision(6)) } : {},
  )
}

function readCalibration(header: unknown, warn: (predicate: string) => void): ListFile['calibration'] {
  const isotope = readIsotope(field(header, 'exam'))
  // It is the counts on each mm of a LOR for one annihilation in a unit of volume.
  const stated = numberAt(header, 'scanner.detectionEfficiencies.calibrationFactor')
  if (!(stated > 0 && stated < Infinity) || stated === 1) return { isotope }
  warn('has a calibration factor, whose unit of volume the standard leaves open. It is taken as the mL')
  return { isotope, factor: Number((1 / stated).toPrecision(7)) }
}

function openPetsird(path: string, reading: Reading): Promise<ListFile> {
  return withHeader(path, reading, async (header) => {
    const warnings: string[] = []
    const warn = (predicate: string): void => void warnings.push(`${path} ${predicate}.`)
    const scanner = field(header, 'scanner')
    const { types, detector } = readScanner(path, scanner)
    const { timing, tofEdgesMm } = readTiming(scanner, types, warn)
    if (numbersOf(field(scanner, 'gantryAlignment.matrix')).some((entry, at) => Math.abs(entry - IDENTITY[at]) > 1e-4))
      warn(
        "gives an alignment with another gantry, which is not applied: the image and the μ map are in the PET gantry's frame",
      )
    const layout = { types, tofEdgesMm, blockMs: numberAt(scanner, 'eventTimeBlockDuration') || 0 }
    const energy = readEnergy(scanner, types)
    const modules = types.map(({ modules, elements }) => `${modules} of ${elements} crystals`)
    return {
      kind: 'list',
      path,
      format: 'PETSIRD list',
      dataPath: path,
      storage: 'yardl binary',
      durationSeconds: null,
      energy,
      metadata: readMetadata(field(header, 'exam')),
      ignored: [],
      warnings,
      facts: [{ label: 'Modules', value: modules.join(', and ') }],
      content: 'events',
      lines: 'crystals',
      geometry: { detector, layout: null, axes: 'STIR', tofFwhmPs: timing?.fwhmPs ?? undefined, energy },
      timing,
      patientPosition: readPosition(field(header, 'exam')),
      calibration: readCalibration(header, warn),
      stream: (_, visit) =>
        withHeader(path, reading, (_, cursor, blocks) => streamBlocks(path, cursor, blocks, layout, visit)),
    }
  })
}

export const PETSIRD: Format = {
  matches: (start) => start.toString('latin1', 0, MAGIC.length) === MAGIC,
  open: openPetsird,
}

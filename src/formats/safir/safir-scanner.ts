// A SAFIR list names no scanner. A parameter file does, or a crystal map or a template header lies beside the list.
import { readdir } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { cylinderDetector, layoutPairs } from '../../solver/geometry/detector.js'
import type { SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import { readEnergy } from '../interfile/interfile-acquisition.js'
import { findNamedFile, readInterfileDetector } from '../interfile/interfile-detector.js'
import { InterfileHeader } from '../interfile/interfile-header.js'
import { readLayout } from '../interfile/interfile-layout.js'
import { fileIdentity, peekFile } from '../io/read-file.js'
import { decodeText, plainText } from '../io/text.js'
import type { GeometryFile, Reading } from '../opened-file.js'
import { isCrystalMap, openCrystalMap } from '../scanners/crystal-map.js'
import { geometryFile } from '../scanners/geometry-file.js'

export const LIST_KEY = 'listmode data filename'
const START_BYTES = 2 ** 14

export function isSafirParameters(start: Buffer): boolean {
  return /^[^\S\r\n]*CListModeDataSAFIR\s+Parameters/im.test(decodeText(start))
}

async function openTemplate(path: string, reading: Reading): Promise<GeometryFile> {
  const header = await InterfileHeader.read(path, reading)
  const { layout } = readLayout(header)
  const detector = (await readInterfileDetector(header, layout, reading)) ?? cylinderDetector(layout)
  return geometryFile(path, 'STIR template header', {
    detector,
    layout,
    energy: readEnergy(header, layout.scanner.name),
  })
}

/** The map places the crystals. A template with the same rings and detectors also tells which of them can pair. */
function withTemplate(map: GeometryFile, layout: SinogramLayout): GeometryFile {
  const { rings, perRing } = map.detector.structure!
  if (rings !== layout.scanner.rings || perRing !== layout.scanner.detectorsPerRing) return map
  return { ...map, detector: { ...map.detector, name: layout.scanner.name, pairs: layoutPairs(layout) } }
}

export async function scannerOfParameters(header: InterfileHeader, reading: Reading): Promise<GeometryFile | string> {
  const templateKey = 'template projection data filename'
  const mapPath = await findNamedFile(header, 'crystal map filename')
  if (!mapPath) {
    const path = await findNamedFile(header, templateKey)
    return path ? openTemplate(path, reading) : `a crystal map or a template header, as ${header.path} names neither`
  }
  const map = await openCrystalMap(mapPath, reading)
  const templatePath = await findNamedFile(header, templateKey).catch(() => {
    header.warn('names a template that is missing, so any two crystals of its map are taken to be in coincidence')
    return null
  })
  return templatePath ? withTemplate(map, readLayout(await InterfileHeader.read(templatePath, reading)).layout) : map
}

/** The files beside `path` that have such a name and such a start. */
async function filesBeside(path: string, pattern: RegExp, matches: (start: Buffer) => boolean): Promise<string[]> {
  const names = (await readdir(dirname(path)).catch(() => [])).filter((name) => pattern.test(name)).sort()
  const found: string[] = []
  for (const name of names) {
    const start = await peekFile(join(dirname(path), name), START_BYTES).catch(() => null)
    if (start && matches(start)) found.push(join(dirname(path), name))
  }
  return found
}

async function namesList(parametersPath: string, listPath: string): Promise<boolean> {
  const named = await InterfileHeader.read(parametersPath, { inputs: [] })
    .then((header) => findNamedFile(header, LIST_KEY))
    .catch(() => null)
  return named !== null && (await fileIdentity(named)) === (await fileIdentity(listPath))
}

/** Takes, in this order, the parameter file that names the list, the only crystal map, or the only template header. */
export async function scannerBesideList(path: string, reading: Reading): Promise<GeometryFile | string> {
  const parameters: string[] = []
  for (const candidate of await filesBeside(path, /\.par$/i, isSafirParameters)) {
    if (await namesList(candidate, path)) parameters.push(candidate)
  }
  const oneOf = (paths: string[]): string =>
    `one of the scanners beside it (${plainText(paths.map((other) => basename(other)).join(', '), 300)}) to be chosen`
  if (parameters.length > 1) return oneOf(parameters)
  if (parameters.length === 1) return scannerOfParameters(await InterfileHeader.read(parameters[0], reading), reading)
  const maps = await filesBeside(path, /\.(txt|map|csv|tsv|dat)$/i, isCrystalMap)
  if (maps.length > 0) return maps.length === 1 ? openCrystalMap(maps[0], reading) : oneOf(maps)
  const templates = await filesBeside(path, /\.hs$/i, (start) => /tangential\scoordinate/i.test(decodeText(start)))
  if (templates.length > 0) return templates.length === 1 ? openTemplate(templates[0], reading) : oneOf(templates)
  return 'a crystal map, a template header (.hs) or a parameter file (.par)'
}

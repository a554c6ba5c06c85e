// STIR's scanners that are no cylinder: flat buckets of blocks, or a crystal map.
import { layoutPairs, type Detector } from '../../solver/geometry/detector.js'
import { panelPositionsMm, type BlockSpacing } from '../../solver/geometry/panel-positions.js'
import type { CylindricalScanner, SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import { findCompanion } from '../io/read-file.js'
import { otherReadings, plainText } from '../io/text.js'
import type { Reading } from '../opened-file.js'
import { readCrystalMap } from '../scanners/crystal-map.js'
import { withoutComment, type InterfileHeader } from './interfile-header.js'
import { lengthMm, readScannerKind } from './interfile-layout.js'

/** The file that a key names. Null if the key is absent. */
export async function findNamedFile(header: InterfileHeader, key: string): Promise<string | null> {
  const stated = header.entry(key)?.value ?? ''
  const name = withoutComment(stated).replace(/^"(.*)"$/, '$1')
  if (!name) return null
  for (const candidate of [stated, name, ...otherReadings(name)]) {
    const path = await findCompanion(header.path, candidate)
    if (path) return path
  }
  throw header.fault(`gives "${key}" as ${plainText(name, 300)}, which is missing`)
}

function readSpacing(header: InterfileHeader, direction: 'axial' | 'transaxial'): BlockSpacing {
  const crystalsPerBlock = header.count(`number of crystals per block in ${direction} direction`)
  const keys = ['crystals', 'blocks'].map((part) => `distance between ${part} in ${direction} direction (cm)`)
  const [crystalPitchMm, blockPitchMm] = keys.map((key) => lengthMm(header, key) ?? header.missing(key))
  if (blockPitchMm <= (crystalsPerBlock - 1) * crystalPitchMm) {
    throw header.badValue(keys[1], `at least the width of a block's ${crystalsPerBlock} crystals`)
  }
  return { crystalsPerBlock, crystalPitchMm, blockPitchMm }
}

function blockPositionsMm(header: InterfileHeader, scanner: CylindricalScanner): Float32Array {
  const { rings, detectorsPerRing: perRing, radiusMm, viewOffsetRad } = scanner
  const [transaxial, axial] = [readSpacing(header, 'transaxial'), readSpacing(header, 'axial')]
  const { crystalsPerBlock, crystalPitchMm, blockPitchMm } = transaxial
  const perBucket = crystalsPerBlock * header.count('number of blocks per bucket in transaxial direction')
  const panels = perRing / perBucket
  if (!Number.isInteger(panels))
    throw header.fault(`has ${perRing} detectors a ring, which is not whole buckets of ${perBucket}`)
  // STIR turns the first bucket by half a bucket's angle, less a share for half a crystal and the gap between blocks.
  const gapMm = blockPitchMm - crystalsPerBlock * crystalPitchMm
  const firstAngleRad = viewOffsetRad + (Math.PI / panels) * (1 - (crystalPitchMm + 2 * gapMm) / blockPitchMm)
  return panelPositionsMm({ panels, rings, perRing, radiusMm, firstAngleRad, transaxial, axial })
}

async function mapPositionsMm(
  header: InterfileHeader,
  scanner: CylindricalScanner,
  reading: Reading,
): Promise<Float32Array> {
  const path = (await findNamedFile(header, 'name of crystal map')) ?? header.missing('name of crystal map')
  const { positionsMm, structure } = await readCrystalMap(path, reading)
  if (structure.rings !== scanner.rings || structure.perRing !== scanner.detectorsPerRing) {
    const [stated, mapped] = [
      `${scanner.rings} rings of ${scanner.detectorsPerRing}`,
      `${structure.rings} of ${structure.perRing}`,
    ]
    throw header.fault(`has ${stated} detectors, but its crystal map ${path} has ${mapped}`)
  }
  if (structure.layers > 1)
    header.warn(`has a crystal map of ${structure.layers} layers, of which a sinogram uses the first`)
  if (scanner.viewOffsetRad !== 0) header.warn('has a view offset, which is not applied to a crystal map')
  return positionsMm.subarray(0, positionsMm.length / structure.layers)
}

/** The crystals whose pairs a header's bins name. Undefined if they lie on the layout's own cylinder. */
export async function readInterfileDetector(
  header: InterfileHeader,
  layout: SinogramLayout,
  reading: Reading,
): Promise<Detector | undefined> {
  const kind = readScannerKind(header)
  if (kind === 'cylindrical') return undefined
  const { scanner } = layout
  if (layout.arcBinMm !== null) throw header.fault('is arc-corrected, which only the data of a cylinder can be')
  if (scanner.detectorsPerRing % (2 * layout.views) !== 0) {
    throw header.fault(`has ${layout.views} views, which ${scanner.detectorsPerRing} detectors a ring cannot make`)
  }
  return {
    name: scanner.name,
    positionsMm:
      kind === 'generic' ? await mapPositionsMm(header, scanner, reading) : blockPositionsMm(header, scanner),
    efficiencies: null,
    structure: { rings: scanner.rings, perRing: scanner.detectorsPerRing, layers: 1 },
    pairs: layoutPairs(layout),
    grid: null,
    cylinder: null,
  }
}

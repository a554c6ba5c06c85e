import { z } from 'zod'
import { InputError } from '../input-error.js'
import { cylinderDetector, type Detector } from './detector.js'
import { MAX_CRYSTALS } from './event-list.js'
import { panelPositionsMm, type BlockSpacing, type PanelScanner } from './panel-positions.js'
import { crystalsOf, MM_PER_PS, segmentsForSpan, type SinogramLayout } from './sinogram-layout.js'

const count = z
  .int()
  .min(1)
  .max(2 ** 14)
const lengthMm = z.number().min(0.001).max(1e5)
const gapMm = z.number().min(0).max(1e5)
const timePs = z.number().min(0.1).max(1e6)
const help = (title: string, description: string): z.GlobalMeta => ({ title, description })

/** A ring or block scanner in a few numbers. Its JSON file and the app's form both derive from this. */
export const scannerSchema = z.strictObject({
  formatVersion: z.literal(1).default(1).meta(help('Format version', 'The version of this file format.')),
  name: z.string().max(80).default('Custom scanner').meta(help('Name', 'What summaries and reports call the scanner.')),
  rings: count.meta(help('Rings', 'How many rings of crystals lie along the axis.')),
  crystalsPerRing: count.min(4).meta(help('Crystals per ring', 'How many crystals go once round the axis.')),
  radiusMm: lengthMm.meta(
    help('Radius (mm)', 'From the axis to where lines end: the inner radius plus the mean depth of interaction.'),
  ),
  ringPitchMm: lengthMm.meta(help('Ring pitch (mm)', 'Between the centres of neighbouring rings, within a block.')),
  firstAngleDeg: z
    .number()
    .min(-360)
    .max(360)
    .default(0)
    .meta(help('First angle (°)', 'Where the first crystal, or the first panel’s middle, lies: from −y toward +x.')),
  panels: count
    .min(2)
    .optional()
    .meta(help('Flat panels', 'How many flat sides the scanner has. Left out, the crystals lie on a cylinder.')),
  crystalPitchMm: lengthMm
    .optional()
    .meta(help('Crystal pitch (mm)', 'Between the centres of neighbouring crystals across a panel, within a block.')),
  crystalsPerBlock: count
    .optional()
    .meta(help('Crystals per block', 'Across one block of a panel. Left out, a panel is one block wide.')),
  blockGapMm: gapMm.optional().meta(help('Block gap (mm)', 'Added to the crystal pitch from one block to the next.')),
  ringsPerBlock: count
    .optional()
    .meta(help('Rings per block', 'Along one block of a panel. Left out, a panel is one block long.')),
  axialGapMm: gapMm.optional().meta(help('Axial gap (mm)', 'Added to the ring pitch from one block to the next.')),
  maxRingDifference: z
    .int()
    .min(0)
    .optional()
    .meta(help('Largest ring difference', 'Between the two crystals of a line. Left out, any rings can pair.')),
  bins: count
    .optional()
    .meta(help('Tangential bins', 'Lines in a view, which set the field of view. Left out, two thirds of a ring.')),
  views: count.optional().meta(help('Views', 'Of a sinogram. Left out, half the crystals of a ring.')),
  span: count.optional().meta(help('Span', 'How many ring differences a segment of a sinogram sums. Left out, 1.')),
  arcBinMm: lengthMm
    .optional()
    .meta(help('Arc-corrected bin (mm)', 'The width of a sinogram’s bins, if all are alike.')),
  tofFwhmPs: timePs.optional().meta(help('TOF resolution (ps)', 'The FWHM of a coincidence’s time difference.')),
  tofBins: count.optional().meta(help('TOF bins', 'Of a sinogram. They ascend toward a line’s first crystal.')),
  tofBinPs: timePs.optional().meta(help('TOF bin (ps)', 'The width of a sinogram’s TOF bins.')),
  energyWindowKeV: z
    .tuple([z.number().min(0).lt(511), z.number().gt(511).max(1e5)])
    .optional()
    .meta(help('Energy window (keV)', 'The lowest and the highest energy that is accepted, for the scatter estimate.')),
  energyResolution: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .meta(help('Energy resolution', 'The FWHM at 511 keV as a fraction, such as 0.14, for the scatter estimate.')),
})

export type ScannerDescription = z.output<typeof scannerSchema>

const PANEL_KEYS = ['crystalPitchMm', 'crystalsPerBlock', 'blockGapMm', 'ringsPerBlock', 'axialGapMm'] as const
const CYLINDER_KEYS = ['views', 'span', 'arcBinMm', 'tofBins', 'tofBinPs'] as const

function panelsOf(scanner: ScannerDescription, panels: number, crystalPitchMm: number): PanelScanner {
  const spacing = (crystalsPerBlock: number, pitchMm: number, gap = 0): BlockSpacing => ({
    crystalsPerBlock,
    crystalPitchMm: pitchMm,
    blockPitchMm: crystalsPerBlock * pitchMm + gap,
  })
  const { rings, crystalsPerRing: perRing, radiusMm } = scanner
  return {
    panels,
    rings,
    perRing,
    radiusMm,
    firstAngleRad: (scanner.firstAngleDeg * Math.PI) / 180,
    transaxial: spacing(scanner.crystalsPerBlock ?? perRing / panels, crystalPitchMm, scanner.blockGapMm),
    axial: spacing(scanner.ringsPerBlock ?? rings, scanner.ringPitchMm, scanner.axialGapMm),
  }
}

function panelFault(scanner: ScannerDescription, panels: number): string | null {
  const stray = CYLINDER_KEYS.find((key) => scanner[key] !== undefined)
  if (stray) return `gives "${stray}", which only a scanner without "panels" can have`
  if (scanner.crystalPitchMm === undefined) return 'has "panels" but no "crystalPitchMm"'
  const { rings, perRing, radiusMm, transaxial, axial } = panelsOf(scanner, panels, scanner.crystalPitchMm)
  if (perRing % panels !== 0) return `has ${perRing} crystals per ring, which ${panels} panels cannot share evenly`
  const blocks = perRing / panels / transaxial.crystalsPerBlock
  if (!Number.isInteger(blocks)) return `has ${perRing / panels} crystals across a panel, which is not whole blocks`
  if (rings % axial.crystalsPerBlock !== 0) return `has ${rings} rings, which is not whole blocks`
  const widthMm = blocks * transaxial.blockPitchMm - (scanner.blockGapMm ?? 0) - transaxial.crystalPitchMm
  if (widthMm < 2 * radiusMm * Math.tan(Math.PI / panels)) return null
  return `has panels that are too wide for ${panels} of them to fit round a radius of ${radiusMm} mm`
}

function cylinderFault(scanner: ScannerDescription): string | null {
  const stray = PANEL_KEYS.find((key) => scanner[key] !== undefined)
  if (stray) return `gives "${stray}", which needs "panels"`
  if (scanner.crystalsPerRing % 2 !== 0)
    return 'has an odd number of crystals per ring, but a cylinder needs an even one'
  const hasTofBins = (scanner.tofBins ?? 1) > 1
  return hasTofBins && !(scanner.tofBinPs && scanner.tofFwhmPs)
    ? 'needs "tofBinPs" and "tofFwhmPs" for its TOF bins'
    : null
}

/** What is wrong between fields that are each valid. */
function faultOf(scanner: ScannerDescription): string | null {
  const { rings, crystalsPerRing, maxRingDifference = 0, bins = 0, panels } = scanner
  if (rings * crystalsPerRing > MAX_CRYSTALS) return `has more than ${MAX_CRYSTALS} crystals`
  if (maxRingDifference >= rings) return `has ${rings} rings, which cannot differ by ${maxRingDifference}`
  if (bins > crystalsPerRing && !scanner.arcBinMm) return `has more bins than ${crystalsPerRing} crystals can make`
  return panels === undefined ? cylinderFault(scanner) : panelFault(scanner, panels)
}

/** Checks a description and fills in its defaults. `subject` begins the message of a fault, as a file's path would. */
export function parseScannerDescription(input: unknown, subject = 'The scanner'): ScannerDescription {
  const result = scannerSchema.safeParse(input, { reportInput: true })
  if (!result.success) {
    const { issues } = result.error
    // A misspelt key also leaves a required one out, and is the cause.
    const { path, message, input: given } = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]
    const key = path.length > 0 ? `"${String(path[0])}"` : null
    if (key && given === undefined) throw new InputError(`${subject} lacks ${key}.`)
    const cause = message.replace(/\p{C}/gu, ' ').slice(0, 200)
    throw new InputError(`${subject} ${key ? `has a value of ${key} that ` : ''}is not valid (${cause}).`)
  }
  const fault = faultOf(result.data)
  if (fault) throw new InputError(`${subject} ${fault}.`)
  return result.data
}

function layoutOf(scanner: ScannerDescription): SinogramLayout {
  const { name, rings, crystalsPerRing, radiusMm, ringPitchMm, tofBins = 1, tofBinPs = 0, tofFwhmPs = 0 } = scanner
  const viewOffsetRad = (scanner.firstAngleDeg * Math.PI) / 180
  const layout: SinogramLayout = {
    scanner: {
      name,
      rings,
      detectorsPerRing: crystalsPerRing,
      radiusMm,
      ringPitchMm,
      viewOffsetRad,
      defaultBinMm: null,
    },
    views: scanner.views ?? crystalsPerRing / 2,
    bins: scanner.bins ?? 2 * Math.floor(crystalsPerRing / 3) + 1,
    arcBinMm: scanner.arcBinMm ?? null,
    segments: segmentsForSpan(rings, scanner.span ?? 1, scanner.maxRingDifference ?? rings - 1),
    tof: tofBins > 1 ? { count: tofBins, widthMm: tofBinPs * MM_PER_PS, fwhmMm: tofFwhmPs * MM_PER_PS } : null,
  }
  // The first angle is a crystal's, so views that are mashed unevenly start later.
  const shiftRad = viewOffsetRad - crystalsOf(layout).viewOffsetRad
  return { ...layout, scanner: { ...layout.scanner, viewOffsetRad: viewOffsetRad + shiftRad } }
}

/** The crystals of a checked description and, of a ring scanner, its sinogram. */
export function buildScanner(scanner: ScannerDescription): { detector: Detector; layout: SinogramLayout | null } {
  const layout = layoutOf(scanner)
  const detector = cylinderDetector(layout)
  if (!scanner.panels || !scanner.crystalPitchMm) return { detector, layout }
  const positionsMm = panelPositionsMm(panelsOf(scanner, scanner.panels, scanner.crystalPitchMm))
  // Between few and wide panels, crystals that are near each other in the ring's order can still face each other.
  const pairs = scanner.bins ? detector.pairs : { maxRingDifference: detector.pairs.maxRingDifference }
  return { detector: { ...detector, positionsMm, pairs, cylinder: null }, layout: null }
}

// Which scanner a list belongs to, and which of its crystals each event joins.
import type { Fact, Geometry, ListFile } from '../../../formats/opened-file.js'
import { inAxes, type PatientPosition } from '../../../formats/patient-position.js'
import { crystalCount } from '../../../solver/geometry/detector.js'
import { inferDetector } from '../../../solver/geometry/infer-detector.js'
import { narrowRule } from '../../../solver/geometry/pair-rule.js'
import { InputError } from '../../../solver/input-error.js'
import { brief, counted, detectorFacts } from '../../facts.js'

/** Enough to show a scanner of 100,000 crystals. */
const SAMPLE_EVENTS = 2 ** 19

async function firstEnds(file: ListFile): Promise<Float32Array> {
  const endsMm = new Float32Array(6 * SAMPLE_EVENTS)
  const enough = new Error('The sample is full.')
  let length = 0
  try {
    await file.stream(null, (batch) => {
      for (let at = 0; at < 6 * batch.count; at += 6) {
        const ends = batch.endsMm!.subarray(at, at + 6)
        if (!ends.every(Number.isFinite)) continue
        endsMm.set(ends, length)
        if ((length += 6) === endsMm.length) throw enough
      }
    })
  } catch (error) {
    if (error !== enough) throw error
  }
  if (length === 0) throw new InputError(`${file.path} holds no counts.`)
  return endsMm.subarray(0, length)
}

export interface ListGeometry extends Geometry {
  readonly facts: Fact[]
}

async function inferGeometry(file: ListFile, warnings: string[]): Promise<ListGeometry> {
  const { detector, cylinder } = inferDetector(await firstEnds(file))
  const shape = cylinder
    ? `a cylinder of radius ${brief(Math.round(cylinder.radiusMm))} mm and length ${brief(Math.round(cylinder.lengthMm))} mm`
    : `${counted(crystalCount(detector), 'crystal')} at the distinct end points`
  if (file.content === 'events') {
    const doubt = cylinder?.isPoorFit ? 'It fits them poorly, so give the scanner' : 'For its gaps and limits, give it'
    warnings.push(
      `${file.path} names no scanner, so one was inferred from its hits: ${shape}. ${doubt} as the geometry.`,
    )
  }
  return { detector, layout: null, facts: [{ label: 'Scanner', value: `inferred: ${shape}` }] }
}

export async function listGeometry(file: ListFile, given: Geometry | null, warnings: string[]): Promise<ListGeometry> {
  const geometry = given ?? file.geometry
  if (geometry) {
    const detector = { ...geometry.detector, pairs: narrowRule(geometry.detector.pairs, file.pairs) }
    return { detector, layout: geometry.layout, tofFwhmPs: geometry.tofFwhmPs, facts: detectorFacts(detector) }
  }
  if (canInferGeometry(file)) return inferGeometry(file, warnings)
  throw new InputError(missingGeometry(file))
}

/** End points that a missing scanner would have given cannot stand in for it. */
export function canInferGeometry(file: ListFile): boolean {
  return file.lines === 'ends' && !file.missingGeometry
}

/** Crystal numbers have no axes of their own, so they take those of the scanner that the user gives. */
export function listPosition(file: ListFile, given: Geometry | null): PatientPosition {
  if (!given || (canInferGeometry(file) && !file.geometry)) return file.patientPosition
  return inAxes(file.patientPosition, given.axes ?? (given.layout ? 'STIR' : undefined))
}

export function missingGeometry(file: ListFile): string {
  return `${file.path} needs ${file.missingGeometry ?? 'a scanner'}: give it as the geometry (--geometry).`
}

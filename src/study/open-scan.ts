import { checkFitsInMemory } from '../formats/limits.js'
import type { OpenedFile, Reading, SinogramFile } from '../formats/opened-file.js'
import { streamFile } from '../formats/read-file.js'
import { openAs } from '../formats/sniff.js'
import { totalBinCount } from '../solver/geometry/sinogram-layout.js'
import { InputError } from '../solver/input-error.js'
import { attenuate } from '../solver/projector/project-volume.js'
import { Corrections, hasPositive } from './corrections.js'
import { defaultGrid } from './default-grid.js'
import { sinogramFacts } from './facts.js'
import { checkLayoutsAgree } from './layout-agreement.js'
import { readMuMap } from './mu-map.js'
import { FILE_ROLES, type OpenOptions, type Scan, type ScanFiles } from './scan.js'
import { Tally } from './tally.js'

type Role = keyof typeof FILE_ROLES
type Headers = { counts: SinogramFile } & {
  [R in Role]?: Extract<OpenedFile, { kind: (typeof FILE_ROLES)[R]['kind'] }>
}

const ROLES = Object.keys(FILE_ROLES) as Role[]

/** Opens and checks every header, so that a wrong file is found before gigabytes of a right one are read. */
async function openHeaders(files: ScanFiles, reading: Reading): Promise<Headers> {
  const counts = await openAs('sinogram', 'the counts', files.counts, reading)
  const headers: Headers = { counts }
  let bins = totalBinCount(counts.layout)
  for (const role of ROLES) {
    const path = files[role]
    if (path === undefined) continue
    const { kind, label } = FILE_ROLES[role]
    const file = await openAs(kind, `the ${label.toLowerCase()} file`, path, reading)
    Object.assign(headers, { [role]: file })
    if (file.kind !== 'sinogram') continue
    checkLayoutsAgree(file, counts)
    bins += totalBinCount(file.layout)
  }
  // Its values are not needed, but as an input it is safe from the outputs.
  if (headers.gridLike?.dataPath) await streamFile(headers.gridLike.dataPath, reading, async () => {})
  if (counts.dataPath) checkFitsInMemory(`${counts.path} with its corrections`, 4 * bins)
  return headers
}

/** Reads a scan and applies its corrections: e = efficiency / norm · attenuation, and r = background + additive · e. */
export async function openScan(files: ScanFiles, options: OpenOptions = {}): Promise<Scan> {
  const reading: Reading = { inputs: [], signal: options.signal }
  const headers = await openHeaders(files, reading)
  const { path, layout, patientPosition } = headers.counts
  // A grid needs no data file.
  const used = Object.values(headers).filter((file) => file.dataPath)
  const warnings = used.flatMap((file) => file.warnings)

  const counts = await headers.counts.read()
  const tally = counts.views.reduce((sum, view) => sum.add(view), new Tally())
  if (!(tally.max > 0)) throw new InputError(`${path} holds no counts.`)

  const model = new Corrections(layout, warnings)
  if (headers.efficiency) await model.addFactors(headers.efficiency, false)
  if (headers.norm) await model.addFactors(headers.norm, true)
  if (headers.attenuation) {
    const muPerCm = await readMuMap(headers.attenuation, patientPosition, layout.scanner, warnings)
    await attenuate(model.requireEfficiency(), muPerCm, options)
  }
  if (headers.background) await model.addBackground(headers.background, false)
  if (headers.additive) await model.addBackground(headers.additive, true)
  if (tally.notFinite > 0) model.maskNotFinite(counts, path)
  const { efficiency, background } = model
  if (efficiency && !hasPositive(efficiency)) throw new InputError(`The corrections leave no bin of ${path} to use.`)

  return {
    files: { ...files },
    options: { randoms: options.randoms, tof: options.tof },
    inputs: reading.inputs,
    summary: {
      facts: sinogramFacts(headers.counts, tally.sum),
      corrections: ROLES.flatMap((role) =>
        role !== 'gridLike' && headers[role] ? [{ label: FILE_ROLES[role].label, value: headers[role].path }] : [],
      ),
      warnings: [...new Set(warnings)],
      grid: headers.gridLike?.grid(patientPosition) ?? defaultGrid(layout),
      patientPosition,
      unit: 'relative',
    },
    measurement: { kind: 'sinogram', counts, efficiency, background },
  }
}

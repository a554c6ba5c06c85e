// The images that are shown or measured beside a reconstruction.
import { findCompanion } from '../../formats/io/read-file.js'
import { openAs } from '../../formats/registry.js'
import type { OpenedScan, Truth } from '../../ipc/channels.js'
import { showsPhantom } from '../../solver/analysis/quality.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { coarsened, resample } from '../../solver/geometry/resample.js'
import { presets } from '../../solver/simulation/presets.js'
import type { Jobs } from './messages.js'

/** Along each axis. A whole CT would take hundreds of megabytes in the window. */
const MOST_ANATOMY_VOXELS = 256

async function readImage(role: string, path: string, { summary }: OpenedScan): Promise<Volume> {
  return (await openAs('image', role, path, { inputs: [] })).read(summary.patientPosition)
}

/** The μ map or the CT, in its own unit. */
export async function readAnatomy(scan: OpenedScan): Promise<Volume | null> {
  if (!scan.files.attenuation) return null
  const image = await readImage('the attenuation file', scan.files.attenuation, scan)
  return resample(image, coarsened(image.grid, MOST_ANATOMY_VOXELS))
}

/** An image to compare with. Scanners and other programs may mark the voxels outside their field of view as NaN. */
export async function readReference({ path, patientPosition }: Jobs['image']['input']): Promise<Volume> {
  const { grid, values } = await (await openAs('image', 'the image', path, { inputs: [] })).read(patientPosition)
  return { grid, values: Float32Array.from(values, (value) => (Number.isFinite(value) ? value : 0)) }
}

export const TRUTH_NAME = 'truth.hv'

/** The simulator writes a scan's true image beside its counts. */
export async function readTruth(scan: OpenedScan): Promise<Truth | null> {
  const path = await findCompanion(scan.files.counts, TRUTH_NAME)
  if (!path) return null
  const image = await readImage('the truth', path, scan)
  const phantom = Object.values(presets).find(({ phantom }) => showsPhantom(image, phantom))?.phantom
  return {
    path,
    image,
    phantom: phantom ? { regions: phantom.regions, backgroundRegions: phantom.backgroundRegions } : null,
  }
}

// The images that are shown or measured beside a reconstruction.
import { findCompanion } from '../../formats/io/read-file.js'
import { openAs } from '../../formats/registry.js'
import type { Alignment, OpenedScan, Truth } from '../../ipc/channels.js'
import { showsPhantom } from '../../solver/analysis/quality.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { coarsened, resample } from '../../solver/geometry/resample.js'
import { presets } from '../../solver/simulation/presets.js'
import type { ScanFiles } from '../../workflows/open/scan.js'
import { reconstruct } from '../../workflows/run/reconstruct.js'
import { heldScan } from './held-scan.js'
import type { Jobs } from './messages.js'

/** Along each axis. A whole CT would take hundreds of megabytes in the window. */
const MOST_ANATOMY_VOXELS = 256

/** Along each axis of the image that the μ map is aligned to. */
const MOST_QUICK_VOXELS = 80

async function readImage(role: string, path: string, { summary }: Pick<OpenedScan, 'summary'>): Promise<Volume> {
  return (await openAs('image', role, path, { inputs: [] })).read(summary.patientPosition)
}

/** The μ map or the CT, in its own unit. */
export async function readAnatomy(scan: OpenedScan): Promise<Volume | null> {
  if (!scan.files.attenuation) return null
  const image = await readImage('the attenuation file', scan.files.attenuation, scan)
  return resample(image, coarsened(image.grid, MOST_ANATOMY_VOXELS))
}

/** The μ map has no part in the image, so the image shows where the body truly lay. */
export async function makeAlignment(files: ScanFiles): Promise<Alignment | null> {
  const scan = await heldScan(files)
  const { measurement, summary } = scan
  if (measurement.kind === 'matrix' || !measurement.muPerCm) return null
  const grid = coarsened(summary.grid, MOST_QUICK_VOXELS)
  const bare = { ...scan, summary: { ...summary, grid }, measurement: { ...measurement, muPerCm: null }, guides: {} }
  const { image } = await reconstruct(bare, { algorithm: 'osem', iterations: 2, postFilter: 1.5 * grid.voxelMm[0] })
  const map = measurement.muPerCm
  return { uncorrected: image, muPerCm: resample(map, coarsened(map.grid, MOST_ANATOMY_VOXELS)) }
}

/** An image to compare with. Scanners and other programs may mark the voxels outside their field of view as NaN. */
export async function readReference({ path, patientPosition }: Jobs['image']['input']): Promise<Volume> {
  const { grid, values } = await (await openAs('image', 'the image', path, { inputs: [] })).read(patientPosition)
  return { grid, values: Float32Array.from(values, (value) => (Number.isFinite(value) ? value : 0)) }
}

export const TRUTH_NAME = 'truth.hv'

/** The simulator writes a scan's true image beside its counts. */
export async function readTruth(scan: Pick<OpenedScan, 'files' | 'summary'>): Promise<Truth | null> {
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

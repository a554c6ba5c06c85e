// Finds the CT that a run was corrected with, and the way from the scanner's centre to that CT's coordinates.
import type { CtReference } from '../../formats/dicom/dicom-series.js'
import { isDicomImage } from '../../formats/dicom/dicom.js'
import type { Reading } from '../../formats/opened-file.js'
import { openFile } from '../../formats/registry.js'
import { mapAxes } from '../../solver/geometry/grid.js'
import { gridCentreMm } from '../../solver/geometry/resample.js'
import { InputError } from '../../solver/input-error.js'
import type { InputFile, PatientPosition } from '../open/scan.js'
import type { AcquisitionRecord } from '../run/acquisition-record.js'

export async function ctReference(
  muMap: AcquisitionRecord['muMap'],
  position: PatientPosition,
  inputs: readonly InputFile[],
): Promise<CtReference> {
  const reading: Reading = { inputs: [] }
  const path = inputs.find(({ sha256 }) => sha256 === muMap?.sha256)?.path
  const file = path && (await openFile(path, reading))
  if (!muMap || !file || !isDicomImage(file))
    throw new InputError(
      'To fuse the image with its CT, the attenuation must have come from that CT as a DICOM series, with no --attenuation-flip.',
    )
  const hashes = new Set(inputs.map(({ sha256 }) => sha256))
  const own = file.inPatientCoordinates('own').grid(position)
  // The map may have been cut into smaller voxels, but it fills the same box.
  const isSameBox = [0, 1, 2].every(
    (axis) => Math.abs(own.size[axis] * own.voxelMm[axis] - muMap.grid.size[axis] * muMap.grid.voxelMm[axis]) < 0.01,
  )
  if (!reading.inputs.every(({ sha256 }) => hashes.has(sha256)) || !isSameBox)
    throw new InputError(
      `The series of ${path} is not the μ map that the image was made with, so the image cannot be fused with it.`,
    )
  return {
    elements: file.elements,
    shiftMm: mapAxes((axis) => gridCentreMm(own)[axis] - gridCentreMm(muMap.grid)[axis]),
  }
}

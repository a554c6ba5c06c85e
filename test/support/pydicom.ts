import { spawnSync } from 'node:child_process'
import { python } from './nibabel.js'

export const hasPydicom = spawnSync('/usr/bin/python3', ['-c', 'import nibabel, pydicom']).status === 0

/** Runs a script with `slices` at hand, in their order, and `suv(slice)`, which works out SUVs from the tags alone. */
export function withSlices(folder, script) {
  return python(
    `import glob, pydicom
from pydicom.valuerep import DT
slices = [pydicom.dcmread(path) for path in sorted(glob.glob(args[0] + '/*'))]
def suv(d):
    tracer = d.RadiopharmaceuticalInformationSequence[0]
    rate = np.log(2) / float(tracer.RadionuclideHalfLife)
    since = lambda date, time: (DT(date + time) - DT(tracer.RadiopharmaceuticalStartDateTime)).total_seconds()
    if d.DecayCorrection == 'START': left = np.exp(-rate * since(d.SeriesDate, d.SeriesTime))
    else:
        decay = rate * d.ActualFrameDuration / 1000
        left = np.exp(-rate * since(d.AcquisitionDate, d.AcquisitionTime)) * (1 - np.exp(-decay)) / decay
    assert d.Units == 'BQML'
    return d.pixel_array * float(d.RescaleSlope) * 1000 * float(d.PatientWeight) / (float(tracer.RadionuclideTotalDose) * left)
${script}`,
    folder,
  )
}

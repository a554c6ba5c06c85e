import { planeCount, totalBinCount } from '../../solver/geometry/sinogram-layout.js'
import { readEnergy, readSinogramCalibration } from '../interfile/interfile-acquisition.js'
import { openData, readPatientPosition } from '../interfile/interfile-data.js'
import type { InterfileHeader } from '../interfile/interfile-header.js'
import { sinogramReaders, writeInterfileSinogram } from '../interfile/interfile-sinogram.js'
import type { Reading, SinogramFile } from '../opened-file.js'
import { readSiemensLayout } from './siemens-layout.js'

export async function openSiemensSinogram(header: InterfileHeader, reading: Reading): Promise<SinogramFile> {
  if (header.word('compression') === 'on') {
    throw header.fault(
      "is a compressed sinogram, whose format is not public: unpack it with intfcompr from Siemens' e7 tools",
    )
  }
  const [bins, views, planes] = [1, 2, 3].map((axis) => header.count(`matrix size [${axis}]`))
  const stated = readSiemensLayout(header, bins, views)
  if (planes !== planeCount(stated.layout)) {
    throw header.fault(
      `has ${planes} planes, but its rings, span and largest ring difference make ${planeCount(stated.layout)}`,
    )
  }
  const withoutTof = { layout: { ...stated.layout, tof: null }, order: { ...stated.order, tofBins: [0] } }
  const types = Array.from({ length: header.count('number of scan data types', 1) }, (_, index) =>
    header.word(`scan data type description [${index + 1}]`),
  )
  const set = Math.max(1, types.indexOf('prompts') + 1)
  const delayedSet = types.includes('prompts') ? types.findIndex((type) => /^(randoms|delay)/.test(type)) + 1 : 0
  const openSet = (number: number, { layout }: typeof stated): ReturnType<typeof openData> =>
    openData(header, totalBinCount(layout), reading, { set: number, isLast: number === types.length })
  const { stream, ...data } = await openSet(set, stated)
  const delayeds = delayedSet > 0 && data.dataPath ? await openSet(delayedSet, withoutTof) : null
  const described = {
    patientPosition: readPatientPosition(header),
    energy: readEnergy(header, stated.layout.scanner.name),
    calibration: readSinogramCalibration(header),
  }
  return {
    kind: 'sinogram',
    path: header.path,
    format: 'Siemens sinogram',
    ...data,
    layout: stated.layout,
    ...described,
    isRaw:
      header.word('PET data type') === 'emission' && !/normali[sz]|gap|arc/.test(header.word('applied corrections')),
    ignored: header.ignored(),
    warnings: header.warnings,
    ...sinogramReaders(header, stated.layout, stated.order, stream),
    ...(delayeds && {
      readDelayeds: sinogramReaders(header, withoutTof.layout, withoutTof.order, delayeds.stream).read,
    }),
    writeLike: (path, sinogram, inputs) => writeInterfileSinogram(path, sinogram, { ...described, inputs }),
  }
}

import { InterfileHeader } from './interfile/interfile-header.js'
import { openInterfileImage } from './interfile/interfile-image.js'
import { openInterfileSinogram } from './interfile/interfile-sinogram.js'
import { findCompanion } from './io/read-file.js'
import { decodeText, plainText } from './io/text.js'
import type { OpenedFile, Reading } from './opened-file.js'
import { openSiemensList } from './siemens/siemens-list.js'
import { openSiemensNorm } from './siemens/siemens-norm.js'
import { openSiemensSinogram } from './siemens/siemens-sinogram.js'

/** CASToR reads a header that lacks its first line, so its keys tell it too. */
export function isInterfile(start: Buffer): boolean {
  const text = decodeText(start)
  return (
    /^[ \t!]*interfile[ \t\u00a0]*(:?=|:?[ \t]*$)/im.test(text) ||
    /^[ \t!%]*(name[ _]of[ _]data[ _]file|matrix[ _]size\s*\[\d\])[ \t\u00a0]*:=/im.test(text)
  )
}

/** A main header, of Siemens or of CASToR, only lists the headers of its data sets. */
async function firstDataSet(header: InterfileHeader, reading: Reading): Promise<InterfileHeader> {
  const name = header.text('data set [1]')?.split(',')[1]?.trim()
  const path = name && (await findCompanion(header.path, name))
  if (!path)
    throw header.fault(`is a main header, and the header of its first data set (${plainText(name ?? '')}) is missing`)
  if (header.entry('data set [2]'))
    throw header.fault(`lists several beds or frames: open the header of one, such as ${path}`)
  return InterfileHeader.read(path, reading)
}

function openSiemens(header: InterfileHeader, reading: Reading): Promise<OpenedFile> {
  const type = header.word('PET data type')
  if (header.entry('LM event and tag words format (bits)') || header.word('data format') === 'coincidencelist')
    return openSiemensList(header, reading)
  if (type === 'normalization' && header.entry('normalization component [1]')) return openSiemensNorm(header, reading)
  const isImage = type === 'image' || header.word('SMS-MI header name space').startsWith('image')
  return isImage ? openInterfileImage(header, reading) : openSiemensSinogram(header, reading)
}

const SINOGRAM_LABELS = ['tangentialcoordinate', 'axialcoordinate', 'view', 'segment']

/** Any two signs will do, so that a header with one wrong key is refused for that key. */
function isSinogram(header: InterfileHeader): boolean {
  const labels = [1, 2, 3, 4].map((axis) => header.word(`matrix axis label [${axis}]`))
  const signs = [
    ...labels.map((label) => SINOGRAM_LABELS.includes(label)),
    header.word('PET data type') === 'emission',
    ...['matrix size [4]', 'minimum ring difference per segment'].map((key) => header.entry(key)),
  ]
  return labels[0] === SINOGRAM_LABELS[0] || signs.filter(Boolean).length >= 2
}

export async function openInterfile(path: string, reading: Reading): Promise<OpenedFile> {
  const header = await InterfileHeader.read(path, reading)
  if (header.entry('GATE scanner type')) {
    const root = plainText(header.text('name of data file') ?? 'that it names', 300)
    throw header.fault(`is STIR's header for a GATE ROOT file, and is not read: open the .root file ${root} instead`)
  }
  if (header.word('SMS-MI header name space').endsWith('mainheader'))
    return openSiemens(await firstDataSet(header, reading), reading)
  if (header.entry('SMS-MI version number') ?? header.entry('SMS-MI header name space'))
    return openSiemens(header, reading)
  if (header.entry('data set [1]')) return openInterfileImage(await firstDataSet(header, reading), reading)
  const status = header.word('process status')
  const isSpect = status === 'acquired' || (header.entry('number of projections') && status !== 'reconstructed')
  if (isSpect && header.word('matrix axis label [1]') !== SINOGRAM_LABELS[0])
    throw header.fault('holds SPECT projections, not PET data')
  return isSinogram(header) ? openInterfileSinogram(header, reading) : openInterfileImage(header, reading)
}

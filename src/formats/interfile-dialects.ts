import { InterfileHeader } from './interfile/interfile-header.js'
import { openInterfileImage } from './interfile/interfile-image.js'
import { openInterfileSinogram } from './interfile/interfile-sinogram.js'
import { findCompanion } from './io/read-file.js'
import { decodeText, plainText } from './io/text.js'
import type { OpenedFile, Reading } from './opened-file.js'
import { openSiemensList } from './siemens/siemens-list.js'
import { openSiemensNorm } from './siemens/siemens-norm.js'
import { openSiemensSinogram } from './siemens/siemens-sinogram.js'

export function isInterfile(start: Buffer): boolean {
  return /^[ \t!]*interfile[ \t\u00a0]*:=/im.test(decodeText(start))
}

/** A Siemens main header only lists the headers of its data sets. */
async function openFirstDataSet(header: InterfileHeader, reading: Reading): Promise<OpenedFile> {
  const name = header.text('data set [1]')?.split(',')[1]?.trim()
  const path = name && (await findCompanion(header.path, name))
  if (!path)
    throw header.fault(`is a main header, and the header of its first data set (${plainText(name ?? '')}) is missing`)
  if (header.entry('data set [2]'))
    throw header.fault(`lists several beds or frames: open the header of one, such as ${path}`)
  return openSiemens(await InterfileHeader.read(path, reading), reading)
}

function openSiemens(header: InterfileHeader, reading: Reading): Promise<OpenedFile> {
  const type = header.word('PET data type')
  if (header.entry('LM event and tag words format (bits)') || header.word('data format') === 'coincidencelist')
    return openSiemensList(header, reading)
  if (type === 'normalization' && header.entry('normalization component [1]')) return openSiemensNorm(header, reading)
  const isImage = type === 'image' || header.word('SMS-MI header name space').startsWith('image')
  return isImage ? openInterfileImage(header, reading) : openSiemensSinogram(header, reading)
}

export async function openInterfile(path: string, reading: Reading): Promise<OpenedFile> {
  const header = await InterfileHeader.read(path, reading)
  if (header.word('SMS-MI header name space').endsWith('mainheader')) return openFirstDataSet(header, reading)
  if (header.entry('SMS-MI version number') ?? header.entry('SMS-MI header name space'))
    return openSiemens(header, reading)
  const isProjections = header.word('matrix axis label [1]') === 'tangentialcoordinate'
  if (!isProjections && (header.entry('number of projections') || header.word('process status') === 'acquired')) {
    throw header.fault('holds SPECT projections, not PET data')
  }
  const isSinogram = isProjections || (header.word('PET data type') === 'emission' && header.entry('matrix size [4]'))
  return isSinogram ? openInterfileSinogram(header, reading) : openInterfileImage(header, reading)
}

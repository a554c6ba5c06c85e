import { InterfileHeader } from './interfile-header.js'
import { openInterfileImage } from './interfile-image.js'
import { openInterfileSinogram } from './interfile-sinogram.js'
import type { OpenedFile, Reading } from './opened-file.js'
import { decodeText } from './text.js'

export function isInterfile(start: Buffer): boolean {
  return /^[ \t!]*interfile[ \t\u00a0]*:=/im.test(decodeText(start))
}

function siemensKind(header: InterfileHeader): string {
  const type = header.word('PET data type')
  if (header.entry('LM event and tag words format (bits)')) return 'a Siemens list-mode header'
  if (type === 'normalization') return 'a Siemens normalisation header'
  if (type === 'image') return 'a Siemens image header'
  return `a Siemens header of ${header.word('compression') === 'on' ? 'a compressed' : 'an uncompressed'} sinogram`
}

export async function openInterfile(path: string, reading: Reading): Promise<OpenedFile> {
  const header = await InterfileHeader.read(path, reading)
  if (header.entry('SMS-MI version number')) {
    throw header.fault(`is ${siemensKind(header)}, and only STIR's dialect of Interfile can be read`)
  }
  const isProjections = header.word('matrix axis label [1]') === 'tangentialcoordinate'
  if (!isProjections && (header.entry('number of projections') || header.word('process status') === 'acquired')) {
    throw header.fault('holds SPECT projections, not PET data')
  }
  const isSinogram = isProjections || (header.word('PET data type') === 'emission' && header.entry('matrix size [4]'))
  return isSinogram ? openInterfileSinogram(header, reading) : openInterfileImage(header, reading)
}

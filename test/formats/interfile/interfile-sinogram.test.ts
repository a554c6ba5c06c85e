import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import iconv from 'iconv-lite'
import { describe, expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { openFile } from '../../../src/formats/registry.js'
import { MM_PER_PS, segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'
import { InputError } from '../../../src/solver/input-error.js'
import {
  openSinogram,
  readFloats,
  scratchFolder,
  sinogramOf,
  smallLayout,
  smallTofLayout,
} from '../../support/scan-files.js'

const at = scratchFolder()

// Three rings, with the segments stored as 0, +1, −1.
const KEYS = {
  'name of data file': 'scan.s',
  'imagedata byte order': 'LITTLEENDIAN',
  '!number format': 'float',
  '!number of bytes per pixel': 4,
  'applied corrections': '{None}',
  'number of dimensions': 4,
  'matrix axis label [1]': 'tangential coordinate',
  'matrix size [1]': 5,
  'matrix axis label [2]': 'axial coordinate',
  'matrix size [2]': '{3, 2, 2}',
  'matrix axis label [3]': 'view',
  'matrix size [3]': 4,
  'matrix axis label [4]': 'segment',
  'matrix size [4]': 3,
  'minimum ring difference per segment': '{0, 1, -1}',
  'maximum ring difference per segment': '{0, 1, -1}',
  'number of rings': 3,
  'number of detectors per ring': 16,
  'inner ring diameter (cm)': 20,
  'distance between rings (cm)': 0.5,
}
const PLANE_SLOWER = {
  'matrix axis label [2]': 'view',
  'matrix size [2]': 4,
  'matrix axis label [3]': 'axial coordinate',
  'matrix size [3]': '{3, 2, 2}',
}
const TOF = {
  'number of dimensions': 5,
  'matrix axis label [5]': 'timing positions',
  'matrix size [5]': 3,
  'TOF mashing factor': 2,
  'maximum number of (unmashed) TOF time bins': 6,
  'size of unmashed TOF time bins (ps)': 100,
  'TOF timing resolution (ps)': 400,
}
const ramp = (length) => Float32Array.from({ length }, (_, index) => index)

function headerText(changes = {}) {
  const entries = Object.entries({ ...KEYS, ...changes }).filter(([, value]) => value !== undefined)
  return `!INTERFILE :=\n${entries.map(([key, value]) => `${key} := ${value}\n`).join('')}!END OF INTERFILE :=\n`
}

function save(changes = {}, data = ramp(140)) {
  writeFileSync(at('scan.hs'), headerText(changes))
  writeFileSync(at('scan.s'), data)
  return at('scan.hs')
}

const read = async (path) => (await openSinogram(path)).read()
const planesOf = (sinogram, view, run) => [...sinogram.views[view].subarray(7 * run, 7 * run + 7)]

describe('storage order', () => {
  test('view slower than plane', async () => {
    expect(planesOf(await read(save()), 1, 2)).toEqual([112, 117, 17, 22, 27, 72, 77])
  })

  test('plane slower than view', async () => {
    expect(planesOf(await read(save(PLANE_SLOWER)), 1, 2)).toEqual([107, 127, 7, 27, 47, 67, 87])
  })

  test('TOF bins in a stated order', async () => {
    const sinogram = await read(save({ ...TOF, 'TOF bin order': '{0, 1, -1}' }, ramp(420)))
    expect([0, 1, 2].map((tofBin) => planesOf(sinogram, 0, 3 + tofBin)[2])).toEqual([281, 1, 141])
    expect(sinogram.layout.tof).toEqual({ count: 3, widthMm: 200 * MM_PER_PS, fwhmMm: 400 * MM_PER_PS })
  })

  test.each([{}, PLANE_SLOWER])('a file written like another has its bytes', async (order) => {
    const file = await openSinogram(save({ ...order, ...TOF, 'TOF bin order': '{0, 1, -1}' }, ramp(420)))
    await file.writeLike(at('like.hs'), await file.read(), [])
    expect(readFloats(at('like.s'))).toEqual(ramp(420))
    expect(await read(at('like.hs'))).toEqual(await file.read())
  })

  test.each([
    ['view', { 'matrix size [2]': '{3}', 'matrix size [3]': 1100 }, (view, plane) => view * 3 + plane],
    [
      'plane',
      { ...PLANE_SLOWER, 'matrix size [2]': 1100, 'matrix size [3]': '{3}' },
      (view, plane) => plane * 1100 + view,
    ],
  ])('a segment of several blocks, %s slower', async (_, order, row) => {
    const ranges = { 'minimum ring difference per segment': 0, 'maximum ring difference per segment': 0 }
    const sizes = { 'matrix size [1]': 1400, 'matrix size [4]': 1, 'number of detectors per ring': 2200 }
    const { views } = await read(save({ ...order, ...ranges, ...sizes }, ramp(3 * 1100 * 1400)))
    const isRight = (values, view) => values.every((value, i) => value === row(view, i % 3) * 1400 + Math.floor(i / 3))
    expect(views.every(isRight)).toBe(true)
  })
})

describe.each(['LITTLEENDIAN', 'BIGENDIAN'])('%s', (order) => {
  test.each([
    ['signed integer', 1, 'setInt8', -70],
    ['unsigned integer', 1, 'setUint8', 100],
    ['signed integer', 2, 'setInt16', -300],
    ['unsigned integer', 2, 'setUint16', 60000],
    ['signed integer', 4, 'setInt32', -70000],
    ['unsigned integer', 4, 'setUint32', 70000],
    ['signed integer', 8, 'setBigInt64', -5],
    ['float', 4, 'setFloat32', 0.5],
    ['long float', 8, 'setFloat64', 0.25],
  ])('%s of %i bytes, with an offset and a scale', async (format, bytes, set, first) => {
    const data = new DataView(new ArrayBuffer(3 + 140 * bytes))
    const convert = set.includes('Big') ? BigInt : Number
    for (let i = 0; i < 140; i++) data[set](3 + i * bytes, convert(first + i), order === 'LITTLEENDIAN')
    const storage = { 'imagedata byte order': order, '!number format': format, '!number of bytes per pixel': bytes }
    const sinogram = await read(save({ ...storage, 'data offset in bytes[1]': 3, 'image scaling factor[1]': 2 }, data))
    expect(planesOf(sinogram, 1, 2)).toEqual([112, 117, 17, 22, 27, 72, 77].map((index) => 2 * (first + index)))
  })
})

test.each([
  ['span 3', smallLayout],
  ['TOF', smallTofLayout],
  ['arc correction and mashed views', { ...smallLayout, arcBinMm: 6.5, views: 12 }],
  ['an even span', { ...smallLayout, segments: segmentsForSpan(4, 2, 3) }],
  [
    'a named, tilted scanner',
    { ...smallLayout, scanner: { ...smallLayout.scanner, name: 'mMR', viewOffsetRad: -0.1 } },
  ],
])('%s comes back as it was written', async (_, layout) => {
  const sinogram = sinogramOf(layout, (index, view) => index + view / 32)
  await writeInterfileSinogram(at('own.hs'), sinogram, { patientPosition: 'FFP' })
  const file = await openSinogram(at('own.hs'))
  const rounded = (value) => JSON.stringify(value, (_, item) => (typeof item === 'number' ? item.toFixed(8) : item))
  expect(rounded(file.layout)).toBe(rounded(layout))
  expect((await file.read()).views).toEqual(sinogram.views)
  expect([file.patientPosition, file.warnings]).toEqual(['FFP', []])
})

test('a named scanner fills in what the header lacks, and no more', async () => {
  const changes = {
    'originating system': 'discovery_690',
    'inner ring diameter (cm)': undefined,
    'applied corrections': undefined,
  }
  const { layout } = await openSinogram(save(changes))
  expect(layout.scanner).toMatchObject({ rings: 3, radiusMm: 414.5, ringPitchMm: 5, viewOffsetRad: 0 })
  expect(layout.arcBinMm).toBe(2.1306)
})

test.each([
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => iconv.encode(text, 'utf-16le', { addBOM: true })],
  ['big-endian UTF-16 with no mark', (text) => iconv.encode(text, 'utf-16be')],
  ['Windows-1252', (text) => iconv.encode(text, 'windows-1252')],
  ['a Mac code page', (text) => iconv.encode(text, 'macroman')],
  ['NUL padding', (text) => text.replaceAll('\n', '\0\0\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['CR CR LF', (text) => text.replaceAll('\n', '\r\r\n')],
  ['upper case', (text) => text.toUpperCase()],
  ['a title and empty lines', (text) => `My scan\n\n${text.replaceAll('\n', '\n\n')}`],
  ['comments and a continued line', (text) => text.replace('{3, 2, 2}', '{3, \\\n2, 2} ; planes')],
  ['vendor spellings', (text) => text.replace('imagedata byte', 'image_data byte').replaceAll(' [', '[')],
  ["another computer's path", (text) => text.replace('Müller', 'C:\\Users\\someone\\Müller')],
])('a header with %s reads as the clean one', async (_, change) => {
  const clean = await read(save())
  writeFileSync(at('Müller.s'), ramp(140))
  writeFileSync(at('changed.hs'), change(headerText({ 'name of data file': 'Müller.s' })))
  expect(await read(at('changed.hs'))).toEqual(clean)
})

test('a header that breaks off gets a warning', async () => {
  writeFileSync(save(), headerText().replace(/!END.*/, ''))
  expect((await openSinogram(at('scan.hs'))).warnings).toEqual([expect.stringMatching(/may be cut short/)])
})

test('the data file leads to its header, and both are recorded with their hashes', async () => {
  save({}, ramp(150))
  const reading = { inputs: [] }
  const file = await openFile(at('scan.s'), reading)
  await file.read()
  const sha256 = (path) => createHash('sha256').update(readFileSync(path)).digest('hex')
  expect(reading.inputs).toEqual([at('scan.hs'), at('scan.s')].map((path) => ({ path, sha256: sha256(path) })))
  expect(file.warnings).toEqual([expect.stringMatching(/describes 560 bytes.* has 600/)])
})

test.each([
  [{ 'matrix size [2]': '{3, 3, 2}' }, /3 planes to the segment of ring difference 1, but 3 rings make 2/],
  [{ 'matrix size [2]': '{2, 2, 2}' }, /2 planes to the segment of ring difference 0/],
  [{ 'matrix size [2]': '{3, 2}' }, /each of the 3 segments/],
  [{ 'minimum ring difference per segment': '{0, 0, -1}' }, /overlap/],
  [{ 'number of rings': 1 }, /cannot measure/],
  [{ 'number of rings': undefined }, /lacks the key "number of rings"/],
  [{ 'distance between rings (cm)': '0,5' }, /"0,5" on line 21, but it must be a number without a comma/],
  [{ 'matrix size [3]': 1e12 }, /from 1 to 16384/],
  [{ 'matrix size [3]': 5 }, /describes 700 bytes.* has 560, so it is cut short/],
  [{ 'matrix size [1]': 17 }, /more than 16 detectors/],
  [{ '!number format': 'ASCII' }, /number format/],
  [{ 'name of data file': 'gone.s' }, /gone\.s, which is missing/],
  [{ 'name of data file': '${PWD}' }, /\$\{PWD\}, which is missing/],
  [{ 'name of data file': '.' }, /not a regular file/],
  [{ ...TOF, 'TOF mashing factor': 4 }, /3 TOF bins, which is not the scanner's 6 mashed by 4/],
  [{ ...TOF, 'TOF bin order': '{0, 1, 1}' }, /each number from -1 to 1 once/],
  [
    { 'scanner geometry (BlocksOnCylindrical/Cylindrical/Generic)': 'BlocksOnCylindrical' },
    /lacks the key "number of crystals per block/,
  ],
  [{ '%SMS-MI version number': 3.4, '%compression': 'on' }, /is a compressed sinogram/],
])('%o is refused with its cause', async (changes, cause) => {
  const error = await read(save(changes)).catch((error) => error)
  expect(error).toBeInstanceOf(InputError)
  expect(error.message).toMatch(cause)
  expect(error.message).toContain(at('scan.hs'))
})

test.skipIf(process.platform === 'win32')('a pipe is never opened', async () => {
  execFileSync('mkfifo', [at('pipe')])
  await expect(read(at('pipe'))).rejects.toThrow(/not a regular file/)
  await expect(read(save({ 'name of data file': 'pipe' }))).rejects.toThrow(/not a regular file/)
})

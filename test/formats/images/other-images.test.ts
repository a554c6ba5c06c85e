import { readFileSync } from 'node:fs'
import { deflateSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { convert } from '../../../src/workflows/export/convert.js'
import { writeImage } from '../../../src/workflows/export/export.js'
import { centroid } from '../../support/centroid.js'
import { open, put } from '../../support/detector-files.js'
import { ecatBytes, putAnalyze, RAMP, valueAtLps } from '../../support/image-files.js'
import { hasNibabel, python } from '../../support/nibabel.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const read = async (path, position = 'HFS') => (await open(path)).read(position)
const total = ({ values }) => values.reduce((sum, value) => sum + value, 0)
const RAW = Buffer.from(RAMP.buffer)
const withText = (lines, data = RAW) => Buffer.concat([Buffer.from(`${lines.join('\n')}\n`), data])
const mha = (keys, data) =>
  withText(
    [
      'NDims = 3',
      'DimSize = 7 6 5',
      'ElementSpacing = 2 3 4',
      'Offset = -6 10 20',
      'ElementType = MET_FLOAT',
      ...keys,
      'ElementDataFile = LOCAL',
    ],
    data,
  )
const nrrd = (keys, data) =>
  withText(
    [
      ...['NRRD0004', 'type: float', 'dimension: 3', 'sizes: 7 6 5', 'endian: little', 'encoding: raw', 'space: LPS'],
      ...['space directions: (2,0,0) (0,3,0) (0,0,4)', 'space origin: (-6,10,20)', ...keys, ''],
    ],
    data,
  )

test.each([
  ['MetaImage', mha([])],
  ['compressed MetaImage', mha(['CompressedData = True'], deflateSync(RAW))],
  ['big-endian MetaImage', mha(['BinaryDataByteOrderMSB = True'], Buffer.from(RAW).swap32())],
  ['MetaImage whose data end the file', mha(['HeaderSize = -1'], Buffer.concat([Buffer.alloc(9), RAW]))],
  ['MetaImage as text', mha(['BinaryData = False'], Buffer.from(RAMP.join(' ')))],
  ['NRRD', nrrd([])],
  ['gzip NRRD', nrrd(['encoding: gz'], gzipSync(RAW))],
  ['hexadecimal NRRD', nrrd(['encoding: hex'], Buffer.from(RAW.toString('hex')))],
  [
    'NRRD in RAS and cm',
    nrrd([
      'space: RAS',
      'space units: "cm" "cm" "cm"',
      'space directions: (-.2,0,0) (0,-.3,0) (0,0,.4)',
      'space origin: (.6,-1,2)',
    ]),
  ],
])('%s has its first and last voxel where the header says', async (_, bytes) => {
  const volume = await read(put(at('image'), bytes))
  expect([valueAtLps(volume, [-6, 10, 20]), valueAtLps(volume, [6, 25, 36]), total(volume)]).toEqual([1, 457, 48090])
})

test.each([
  [/cut short/, mha([], RAW.subarray(4))],
  [/"ElementType" as "MET_STRING" on line 6/, mha(['ElementType = MET_STRING'])],
  [/"ElementSpacing" as "2 3"/, mha(['ElementSpacing = 2 3'])],
  [/unpacks to more/, mha(['CompressedData = True'], deflateSync(Buffer.alloc(1e6)))],
  [/above the limit/, nrrd(['sizes: 9000 9000 9000'])],
  [/raw, gzip, text or hex/, nrrd(['encoding: bzip2'])],
  [/data file gone.raw, which is missing/, nrrd(['data file: gone.raw'])],
  [/no usable size/, nrrd(['space directions: (2,1,0) (2,1,0) (0,0,4)'])],
  [/cut short/, ecatBytes().subarray(0, 2600)],
])('damage is refused by name: %s', async (cause, bytes) => {
  await expect(read(put(at('damaged'), bytes))).rejects.toThrow(cause)
})

test('Analyze is centred, or placed by the origin of SPM, and says which', async () => {
  const plain = await open(putAnalyze(at('plain')))
  expect(plain.warnings).toEqual([expect.stringMatching(/no origin, so it is centred/)])
  expect(valueAtLps(await plain.read('HFS'), [-6, 7.5, -8])).toBe(1)
  putAnalyze(at('spm'), { scale: 0.5, origin: [4, 3, 2] })
  expect(valueAtLps(await read(at('spm.img')), [0, 0, 0])).toBe(124 / 2)
})

test('ECAT gives its first frame, under that frame’s own scale', async () => {
  const file = await open(put(at('ramp.v'), ecatBytes()))
  expect(file.warnings[0]).toMatch(/2 volumes/)
  expect(file.grid('HFS').voxelMm).toEqual([2, 3, 4])
  expect(total(await file.read('HFS'))).toBeCloseTo(48.09, 4)
})

test.each(['.mha', '.mhd', '.nrrd', '.mat'])('an image comes back from %s as it was', async (ending) => {
  const image = { grid: { size: [7, 6, 5], voxelMm: [2, 3, 4], originMm: [-5, 1, 9] }, values: RAMP }
  for (const patientPosition of ['HFS', 'FFP']) {
    await writeImage(at(`out${ending}`), { image, patientPosition, unit: 'relative', inputs: [], method: '' })
    expect(await read(at(`out${ending}`), patientPosition)).toEqual(image)
  }
})

describe.skipIf(!hasNibabel)('with nibabel', () => {
  test('a tilted NIfTI image keeps the place and the sum of a blob', async () => {
    python(
      `A = np.eye(4); A[:3, :3] = nib.eulerangles.euler2mat(0.5, -0.3, 0.2) @ np.diag([2, 2.5, 3]); A[:3, 3] = [-20, -40, -30]
p = nib.affines.apply_affine(A, np.moveaxis(np.indices((30, 28, 24)), 0, -1))
centre = p[14, 12, 11]
nib.save(nib.Nifti1Image(np.exp(-((p - centre) ** 2).sum(-1) / 72).astype('f4'), A), args[0])
open(args[1], 'w').write(json.dumps(centre.tolist()))`,
      at('tilted.nii'),
      at('centre.json'),
    )
    const file = await open(at('tilted.nii'))
    const { placeMm, activity } = centroid(await file.read('HFS'))
    JSON.parse(readFileSync(at('centre.json'), 'utf8')).forEach((mm, axis) => expect(-placeMm[axis]).toBeCloseTo(mm, 1))
    expect(activity / (72 * Math.PI) ** 1.5).toBeCloseTo(1, 2)
    expect(file.warnings).toEqual([expect.stringMatching(/tilted by .* resampled/)])
  })

  test('a NIfTI pair and an Analyze image lie where nibabel puts them', async () => {
    putAnalyze(at('own'), { origin: [2, 5, 1] })
    python('nib.save(nib.Nifti1Pair.from_image(nib.load(args[0])), args[1])', at('own.hdr'), at('pair.hdr'))
    await convert({ counts: at('own.hdr') }, at('own.nrrd'))
    expect(await read(at('pair.img'))).toEqual(await read(at('own.nrrd')))
  })
})

describe.skipIf(!hasReferenceData)('the ramp as other programs wrote it', () => {
  const ramp = (name) => read(referencePath('images', name))

  test.each([
    ...['metaimage/ramp.mhd', 'metaimage/ramp.mha', 'metaimage/ramp.raw'].map((name) => [name, [6, 25, 36]]),
    ...['.nrrd', '-ascii.nrrd', '-gzip.nrrd', '-big.nhdr'].map((ending) => [`nrrd/ramp${ending}`, [6, 25, 36]]),
    ['metaimage/ramp-zlib-turned.mha', [-21, 22, 36]],
  ])('%s', async (name, lastMm) => {
    const volume = await ramp(name)
    expect([valueAtLps(volume, [-6, 10, 20]), valueAtLps(volume, lastMm), total(volume)]).toEqual([1, 457, 48090])
  })

  test.each([
    ['analyze/ramp-big.hdr', 1],
    ['analyze/ramp-spm.hdr', 1],
    ['ecat7/ramp.v', 0.001],
    ...['5', '7', '7.3'].map((version) => [`mat/ramp-v${version}.mat`, 1]),
  ])('%s', async (name, scale) => {
    const volume = await ramp(name)
    expect(volume.grid).toMatchObject({ size: [7, 6, 5], voxelMm: [2, 3, 4] })
    expect(total(volume) / scale / 48090).toBeCloseTo(1, 4)
    // Analyze's second and third axes run against the scanner's.
    const first = name.startsWith('analyze') ? 451 : 1
    expect(volume.values[0] / scale).toBeCloseTo(first, 1)
    if (name.includes('spm')) expect(valueAtLps(volume, [0, 0, 0])).toBe(124)
  })
})

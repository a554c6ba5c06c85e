// A small sound scan for each parser. Each is written into the current folder, and gives its files by role.
import { copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { writeMetaImage } from '../../src/formats/images/metaimage.js'
import { writeNrrd } from '../../src/formats/images/nrrd.js'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { writeMatImage } from '../../src/formats/matlab/mat-writer.js'
import { writeNifti } from '../../src/formats/nifti/nifti.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'
import { planeCount, segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'
import { createSinogram } from '../../src/solver/geometry/sinogram.js'
import { openScan } from '../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../src/workflows/run/reconstruct.js'
import { saveStudy } from '../../src/workflows/study/study-file.js'
import { csvOf, npyBytes, npzBytes } from '../support/array-files.js'
import { INJECTION } from '../support/calibrated-list.js'
import { ctSlice } from '../support/ct-slice.js'
import {
  BENCH_GEOM,
  castorText,
  gateColumns,
  gatePhotons,
  gateText,
  mapRows,
  packRecords,
  put,
  putCastorData,
  safirBytes,
  tableText,
} from '../support/detector-files.js'
import { packedSlice, PACKINGS } from '../support/dicom-files.js'
import { ecatBytes, putAnalyze } from '../support/image-files.js'
import { bedBlock, eventBlock, petsirdBytes } from '../support/petsird-file.js'
import { rootFileOf } from '../support/root-writer.js'
import {
  mctLayout,
  promptAt,
  timeTag,
  writePetlink,
  writeSiemens,
  writeSiemensSinogram,
} from '../support/siemens-files.js'
import { putYrtList, YRT_KEYS } from '../support/yrt-files.js'

const FIXTURES = join(process.cwd(), 'test', 'fixtures')
const range = (length) => [...Array(length).keys()]
const scanner = {
  name: 'Bench',
  rings: 2,
  detectorsPerRing: 24,
  radiusMm: 100,
  ringPitchMm: 7.5,
  viewOffsetRad: 0,
  defaultBinMm: 12,
}
const layout = { scanner, views: 12, bins: 9, arcBinMm: null, segments: segmentsForSpan(2, 1, 1), tof: null }
const water = { grid: centredGrid([4, 4, 3], [20, 20, 8]), values: new Float32Array(48).fill(0.096) }
const photons = gatePhotons([20, -10, 0], 40, { fwhmPs: 400 })
const matrix = [
  [1, 0, 0, 0],
  [0, 2, 0, 0],
  [0, 0, 3, 0],
  [0, 0, 0, 3],
  [1, 1, 0, 0],
]
const triplets = matrix.flatMap((row, i) => row.flatMap((value, j) => (value ? [[i + 1, j + 1, value]] : [])))
const ring = { rings: 2, crystalsPerRing: 24, radiusMm: 100, ringPitchMm: 7.5 }

/** Rings and positions of crystals that face each other. */
const facing = (perRing) =>
  range(12).map((event) => [
    [event % 2, event],
    [(event >> 1) % 2, event + perRing / 2 - (event % 3)],
  ])
const crystalPairs = (perRing) =>
  facing(perRing).map((pair) => pair.map(([ring, position]) => ring * perRing + position))
const flags = (...names) => Object.fromEntries(names.map((name) => [`${name} flag`, 1]))
const CORRECTIONS = flags(
  'Attenuation correction',
  'Normalization correction',
  'Scatter correction',
  'Random correction',
)

function filled(layout) {
  const sinogram = createSinogram(layout)
  for (const view of sinogram.views) view.forEach((_, index) => (view[index] = 1 + (index % 3)))
  return sinogram
}

async function sinogram(name = 'scan.hs', changes = {}, scannerLines = []) {
  await writeInterfileSinogram(name, filled({ ...layout, ...changes }))
  return put(name, readFileSync(name, 'utf8').replace('End scanner', [...scannerLines, 'End scanner'].join('\n')))
}

async function withImage(name, write) {
  await write(name, water)
  return { counts: await sinogram(), attenuation: name, fuzzed: /^mu/ }
}

const withMatrix = (content) => ({
  counts: put('counts.csv', csvOf([1, 4, 1, 2, 3])),
  geometry: put('matrix', content),
})
const crystalEvents = () =>
  put('events.csv', `crystal1,crystal2,t1-t2_ps\n${csvOf(crystalPairs(24).map((pair) => [...pair, 50]))}`)
const withScanner = (keys) => ({
  counts: crystalEvents(),
  geometry: put('scanner.json', JSON.stringify(keys, null, 1)),
  fuzzed: /json/,
})
/** The path is by way of the root, so that it holds for the bundle in build/fuzz too. */
function withOwnFile(role, name) {
  for (const file of ['events.csv', 'scanner.json', name])
    copyFileSync(new URL(`../../test/fixtures/corrections-1/${file}`, import.meta.url), file)
  return { counts: 'events.csv', geometry: 'scanner.json', [role]: name, fuzzed: new RegExp(name) }
}
const castorList = () =>
  putCastorData(
    'list',
    {},
    'u32 u32 u32',
    crystalPairs(96).map((pair, ms) => [900 * ms, ...pair]),
  )
const putBench = (keys = {}) => put('Bench.geom', castorText({ ...BENCH_GEOM, ...keys }))
const mct = (choices = {}) => ({ ...mctLayout({ span: 3, views: 12, ...choices }), bins: 5 })
const SIEMENS_FLOATS = ['number format:=float', 'number of bytes per pixel:=4']
const GEOMETRY_KEY = 'Scanner geometry (BlocksOnCylindrical/Cylindrical/Generic) :='

async function smallRun() {
  const files = withMatrix(csvOf(matrix))
  return {
    name: 'Run',
    files,
    asked: { iterations: 2 },
    result: await reconstruct(await openScan(files), { iterations: 2 }),
  }
}

/** `fuzzed` picks the files to damage. Without it, any. */
export const SAMPLES = {
  sinogram: async () => ({ counts: await sinogram() }),
  'tof-sinogram': async () => ({ counts: await sinogram('scan.hs', { tof: { count: 3, widthMm: 60, fwhmMm: 70 } }) }),
  'arc-sinogram': async () => ({
    counts: await sinogram('scan.hs', { arcBinMm: 10, segments: segmentsForSpan(2, 3, 1) }),
  }),
  corrections: async () => ({
    counts: await sinogram(),
    norm: await sinogram('norm.hs'),
    additive: await sinogram('additive.hs'),
    fuzzed: /^(norm|additive)/,
  }),
  'block-scanner': async () => ({
    counts: await sinogram('scan.hs', {}, [
      `${GEOMETRY_KEY} BlocksOnCylindrical`,
      'Number of blocks per bucket in transaxial direction := 1',
      'Number of crystals per block in transaxial direction := 3',
      'Number of crystals per block in axial direction := 2',
      'Distance between crystals in transaxial direction (cm) := 2.4',
      'Distance between blocks in transaxial direction (cm) := 7.4',
      'Distance between crystals in axial direction (cm) := 0.75',
      'Distance between blocks in axial direction (cm) := 1.8',
    ]),
    fuzzed: /hs$/,
  }),
  'generic-scanner': async () => ({
    counts: await sinogram('scan.hs', {}, [
      `${GEOMETRY_KEY} Generic`,
      `Name of crystal map := ${put('map.txt', tableText(mapRows(2, 24)))}`,
    ]),
  }),
  'interfile-image': () => withImage('mu.hv', writeInterfileImage),
  nifti: () => withImage('mu.nii', writeNifti),
  metaimage: () => withImage('mu.mhd', writeMetaImage),
  nrrd: () => withImage('mu.nrrd', writeNrrd),
  analyze: () => withImage('mu.hdr', () => putAnalyze('mu', { scale: 0.0004 })),
  ecat: () => withImage('mu.v', (name) => put(name, ecatBytes())),
  'matlab-5': () => withImage('mu.mat', writeMatImage),
  'matlab-7.3': () => withImage('mu.mat', (name) => copyFileSync(join(FIXTURES, 'matlab', 'ramp-7.3.mat'), name)),
  petsird() {
    const events = range(24).map((event) => [24 + event, event, event % 3])
    return { counts: put('scan.petsird', petsirdBytes([eventBlock(0, events, events.slice(20)), bedBlock(0)])) }
  },
  'yrt-pet'() {
    put('scanner.json', JSON.stringify(YRT_KEYS, null, 1))
    return { counts: putYrtList('events.lmDat') }
  },
  'packed-table': () => ({
    geometry: withScanner(ring).geometry,
    counts: put('events.gz', gzipSync(`crystal1,crystal2\n${csvOf(crystalPairs(24))}`)),
    fuzzed: /gz$/,
  }),
  calibration: () => withOwnFile('norm', 'calibration.json'),
  estimate: () => withOwnFile('background', 'background.json'),
  'packed-nifti': () => withImage('mu.nii.gz', writeNifti),
  grid: async () => ({
    ...(await withImage('mu.hv', writeInterfileImage)),
    attenuation: undefined,
    gridLike: 'mu.hv',
    fuzzed: /hv$/,
  }),
  dicom: () =>
    withImage('mu', () =>
      [0, 5, 10].map((zMm) => put(`mu/${zMm}`, ctSlice(zMm, [0, 500, 500, 520, 500, 0], '1.2.840.10008.1.2.1'))),
    ),
  ...Object.fromEntries(
    Object.keys(PACKINGS).map((name) => [
      `dicom-${name.replace(' ', '-')}`,
      () => withImage('mu', async () => put('mu/slice', await packedSlice(name))),
    ]),
  ),
  'siemens-sinogram': () => ({ counts: writeSiemensSinogram('scan.s', filled(mct()), filled(mct())) }),
  petlink: () => ({
    counts: writePetlink(
      'scan.l',
      mct({ span: 1, views: 336, tofBins: 3 }),
      range(30).flatMap((ms) => [timeTag(ms), promptAt(7001 * ms), 5003 * ms]),
    ),
  }),
  'siemens-norm'() {
    const sizes = {
      'geometric effects': [5, 29],
      'crystal interference': [14, 5],
      'crystal efficiencies': [672, 15],
      'axial effects': [planeCount(mct())],
    }
    let count = 0
    const lines = Object.entries(sizes).flatMap(([name, size], part) => {
      const offset = 4 * count
      count += size[0] * (size[1] ?? 1)
      return [
        `%normalization component [${part + 1}]:=${name}`,
        `%matrix size [${part + 1}]:={${size}}`,
        `data offset in bytes [${part + 1}]:=${offset}`,
      ]
    })
    const own = ['!PET data type:=normalization', '%number of normalization components:=4', ...SIEMENS_FLOATS]
    const norm = writeSiemens('norm.n', mct(), [...own, ...lines], new Float32Array(count).fill(1))
    return { counts: writeSiemensSinogram('scan.s', filled(mct())), norm, fuzzed: /^norm/ }
  },
  'siemens-image'() {
    const axes = [4, 4, 3].flatMap((size, axis) => [
      `matrix size[${axis + 1}]:=${size}`,
      `scale factor (mm/pixel) [${axis + 1}]:=9`,
    ])
    return withImage('mu.v.hdr', () =>
      writeSiemens('mu.v', mct(), ['!PET data type:=image', ...SIEMENS_FLOATS, ...axes], water.values),
    )
  },
  'castor-geom'() {
    putBench({
      'number of modules axial': 1,
      'module gap axial': 2,
      'rsectors first angle': 90,
      'rsectors nbZShift': 2,
      'rsectors ZShift': '1,-2',
      'min angle difference': 40,
      'mean depth of interaction': 3,
      'voxels number transaxial': 16,
      'voxels number axial': 8,
      'field of view transaxial': 120,
      'field of view axial': 60,
    })
    return { counts: castorList(), fuzzed: /geom/ }
  },
  'castor-lut'() {
    const { modality, 'crystals size depth': depth } = BENCH_GEOM
    const keys = {
      modality,
      'scanner name': 'Bench',
      'number of elements': 192,
      'number of layers': 1,
      'number of crystals in layer': 192,
      'crystals size depth': depth,
      'mean depth of interaction': 4,
    }
    put('Bench.hscan', castorText(keys))
    put(
      'Bench.lut',
      packRecords(
        'f32 f32 f32 f32 f32 f32',
        mapRows(2, 96).map(([, , x, y, z]) => [+x, +y, +z, x / 100, y / 100, 0]),
      ),
    )
    return { counts: castorList(), fuzzed: /^Bench/ }
  },
  'castor-list'() {
    putBench()
    const keys = {
      ...CORRECTIONS,
      ...flags('TOF information'),
      'TOF resolution (ps)': 300,
      'List TOF measurement range (ps)': 2000,
      'Maximum axial difference mm': 30,
      'Calibration factor': 2.5e6,
      Isotope: 'Ga68',
    }
    const records = crystalPairs(96).map((pair, ms) => [900 * ms, 2, 1e-4, 1e-4, 3, 100, ...pair])
    return { counts: putCastorData('list', keys, `u32 ${'f32 '.repeat(5)}u32 u32`, records), fuzzed: /^list/ }
  },
  'castor-histogram'() {
    putBench()
    const keys = {
      ...CORRECTIONS,
      ...flags('TOF information'),
      'Data mode': 'histogram',
      'TOF resolution (ps)': 300,
      'Histo TOF number of bins': 3,
      'Histo TOF bin size (ps)': 200,
      'Maximum number of lines per event': 1,
    }
    const records = crystalPairs(96).map((pair) => [0, 2, 0.05, 3, 8, 0.1, 0, 0.1, 6, 0.1, ...pair])
    return { counts: putCastorData('bins', keys, `u32 ${'f32 '.repeat(9)}u32 u32`, records), fuzzed: /^bins/ }
  },
  async safir() {
    const lines = [
      `listmode data filename := ${put('list.safir', safirBytes(facing(24).flatMap((pair, ms) => [ms, pair, [...pair, 1]])))}`,
      `crystal map filename := ${put('map.txt', tableText(mapRows(2, 24)))}`,
      `template projection data filename := ${await sinogram('template.hs')}`,
    ]
    return {
      counts: put(
        'scan.par',
        ['CListModeDataSAFIR Parameters:=', ...lines, 'END CListModeDataSAFIR Parameters:='].join('\n'),
      ),
    }
  },
  'gate-root': () => ({ counts: put('gate.root', rootFileOf({ Coincidences: gateColumns(photons) })) }),
  'gate-root-zstd': () => ({ counts: put('gate.root', rootFileOf({ Coincidences: gateColumns(photons) }, 'zstd')) }),
  'gate-ascii': () => ({ counts: put('gateCoincidences.dat', gateText(photons)) }),
  'ring-json': () =>
    withScanner({
      formatVersion: 1,
      ...ring,
      firstAngleDeg: 90,
      span: 1,
      bins: 9,
      tofFwhmPs: 300,
      maxRingDifference: 1,
    }),
  'panel-json': () =>
    withScanner({
      ...ring,
      panels: 4,
      crystalPitchMm: 20,
      crystalsPerBlock: 3,
      blockGapMm: 4,
      ringsPerBlock: 1,
      axialGapMm: 2,
    }),
  'crystal-table': () => ({
    counts: crystalEvents(),
    geometry: put(
      'crystals.csv',
      `id;x (mm);y (mm);z (mm)\n${tableText(
        mapRows(2, 24).map(([, , ...mm], id) => [id, ...mm]),
        ';',
      )}`,
    ),
  }),
  'end-table': () => ({
    counts: put(
      'events.csv',
      `x1,y1,z1,x2,y2,z2,counts\n${csvOf(photons.map((pair) => [...pair.flatMap(({ hitMm }) => hitMm.map(Math.round)), 2]))}`,
    ),
  }),
  'parallel-table': () => ({
    counts: put('views.csv', csvOf(range(18).map((view) => range(17).map((bin) => bin * (16 - bin) + view)))),
  }),
  'npy-sinogram': async () => ({
    counts: put('scan.npy', npyBytes([4, 12, 9], range(432))),
    geometry: await sinogram(),
    fuzzed: /npy/,
  }),
  'dense-matrix': () => withMatrix(csvOf(matrix)),
  'triplet-matrix': () => withMatrix(`row,column,value\n${csvOf(triplets)}`),
  'matrix-market': () =>
    withMatrix(`%%MatrixMarket matrix coordinate real general\n5 4 6\n${tableText(triplets, ' ')}`),
  'npy-matrix': () => withMatrix(npyBytes([5, 4], Int16Array.from(matrix.flat()), '<i2')),
  'npz-matrix': () =>
    withMatrix(
      npzBytes({
        indices: npyBytes(
          [6],
          triplets.map(([, column]) => column - 1),
        ),
        indptr: npyBytes([6], [0, 1, 2, 3, 4, 6]),
        format: npyBytes([1], Uint8Array.from(Buffer.from('csr')), '|S3'),
        shape: npyBytes([2], [5, 4]),
        data: npyBytes(
          [6],
          triplets.map(([, , value]) => value),
        ),
      }),
    ),
  frames() {
    putBench()
    return { counts: castorList(), frames: put('frames.fdef', '# Frames\n2 2.5\n0 1\n1 3\n'), fuzzed: /fdef|^list/ }
  },
  metadata: () => ({ metadata: put('pet.json', JSON.stringify(INJECTION, null, 1)) }),
  jobs: () => ({
    jobs: put('jobs.csv', 'name,counts,beta,size,notes\none,a.hs,0.5,"8,8,3",\ntwo,b.hs,,,"two\nlines"\n'),
  }),
  async report() {
    return { report: put('run.json', JSON.stringify((await smallRun()).result.report, null, 1)), fuzzed: /json/ }
  },
  async study() {
    const run = await smallRun()
    await saveStudy('study', {
      files: run.files,
      inputs: run.result.report.inputs,
      settings: {},
      runs: [run],
      selectedRun: 0,
    })
    return { study: 'study', fuzzed: /study/ }
  },
  checkpoint() {
    for (const name of ['scan.hs', 'scan.s', 'subsets.checkpoint'])
      copyFileSync(join(FIXTURES, 'checkpoint-1', name), name)
    return { counts: 'scan.hs', checkpoint: 'subsets.checkpoint', fuzzed: /checkpoint/ }
  },
}

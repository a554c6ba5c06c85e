import { readFileSync, rmSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { MM_PER_PS } from '../../../src/solver/geometry/sinogram-layout.js'
import { InputError } from '../../../src/solver/input-error.js'
import {
  BENCH_GEOM,
  castorText,
  distance,
  eventsOf,
  nearestCrystal,
  open,
  packRecords,
  photonPairs,
  placeOnLine,
  positionOf,
  put,
  putCastorData,
} from '../../support/detector-files.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { readFloats, scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const bench = put(at('Bench.geom'), castorText(BENCH_GEOM))
const detectorOf = async (keys) => (await open(put(at('other.geom'), castorText({ ...BENCH_GEOM, ...keys })))).detector
const near = (values) => values.map((value) => expect.closeTo(value, 3))
const flags = (...names) => Object.fromEntries(names.map((name) => [`${name} flag`, 1]))
const CORRECTIONS = flags(
  'Attenuation correction',
  'Normalization correction',
  'Scatter correction',
  'Random correction',
)

describe('a .geom file', () => {
  test('starts at +y and goes clockwise, ring by ring', async () => {
    const { detector } = await open(bench)
    expect(detector.structure).toEqual({ rings: 8, perRing: 96, layers: 1 })
    expect(positionOf(detector, 0)).toEqual(near([-15, 100, -26.25]))
    expect(positionOf(detector, 96 + 24)).toEqual(near([100, 15, -18.75]))
  })

  test('mirrors, turns and shifts its sectors', async () => {
    const detector = await detectorOf({
      'rotation direction': 'CCW',
      'rsectors first angle': 90,
      'rsectors nbZShift': 2,
      'rsectors ZShift': '1,-2',
    })
    expect(positionOf(detector, 0)).toEqual(near([-100, 15, -25.25]))
    expect(positionOf(detector, 6)[2]).toBeCloseTo(-28.25)
  })

  test('nests modules with gaps, and gives each layer its own depth', async () => {
    const detector = await detectorOf({
      'number of layers': 2,
      'number of elements': 1536,
      'scanner radius': '95, 105',
      'number of crystals transaxial': '3,3',
      'number of modules transaxial': '2,2',
      'crystal gap transaxial': '0.5,0.5',
      'module gap transaxial': '2,2',
      'mean depth of interaction': '3,-1 # from the face',
    })
    expect(detector.structure.layers).toBe(2)
    expect([0, 2, 3, 768].map((crystal) => positionOf(detector, crystal).slice(0, 2))).toEqual(
      [
        [-17, 98],
        [-4, 98],
        [4, 98],
        [-17, 110],
      ].map(near),
    )
  })

  test("limits pairs by their sectors' angles, and suggests a grid", async () => {
    const { pairs, grid } = await detectorOf({
      'min angle difference': 45,
      'voxels number transaxial': 29,
      'field of view transaxial': '72.5.',
      'voxels number axial': 10,
      'field of view axial': 60,
    })
    expect(pairs.anglesRad[5]).toBe(pairs.anglesRad[0])
    expect(pairs.anglesRad[5] - pairs.anglesRad[12]).toBeGreaterThan(pairs.minAngleRad)
    expect(pairs.minAngleRad).toBeCloseTo(Math.PI / 4, 3)
    expect(grid).toMatchObject({ size: [29, 29, 10], voxelMm: [2.5, 2.5, 6] })
  })

  test('reads alike in UTF-16, in capitals and with the longer spellings', async () => {
    const text = `number of rsectors axial: 1\n${castorText(BENCH_GEOM)}`.replace('size trans', 'size transaxial')
    const path = put(at('wide.geom'), Buffer.from(`\ufeff${text.toUpperCase().replaceAll('\n', '\r\n')}`, 'utf16le'))
    expect((await open(path)).detector.positionsMm).toEqual((await open(bench)).detector.positionsMm)
  })

  test.each([
    [{ 'number of elements': 770 }, /"number of elements" as "770" on line 3, but it must be 768/],
    [{ 'number of elements': 1e12 }, /whole number from 1 to/],
    [{ 'number of rsectors': 1e9 }, /must be 48,000,000,000/],
    [{ 'crystals size axial': '7,5' }, /line 10, but it must be one number, .*with a point before any decimals/],
    [{ 'scanner radius': undefined }, /lacks the key "scanner radius"/],
    [{ 'mean depth of interaction': 11 }, /no more than the crystals' depth/],
    [{ modality: 'SPECT_CONVERGENT' }, /must be PET/],
  ])('is refused with %j', async (keys, message) => {
    await expect(detectorOf(keys)).rejects.toThrow(message)
  })

  test
    .skipIf(!hasReferenceData)
    .each(['PET_11panel_Module_Base', 'PET_FOR_BRAIN_DISCRETE_TWO_DOI', 'WBBrain_20251219'])(
    "agrees with CASToR's own table of %s",
    async (name) => {
      const [computed, listed] = await Promise.all(
        ['geom', 'ghscan'].map((ending) => open(referencePath('castor-geom', `${name}.${ending}`))),
      )
      const worst = computed.detector.positionsMm.reduce(
        (most, value, index) => Math.max(most, Math.abs(value - listed.detector.positionsMm[index])),
        0,
      )
      expect(worst).toBeLessThan(0.001)
      expect(3 * readFloats(listed.dataPath).length).toBe(6 * computed.detector.positionsMm.length)
    },
  )
})

describe('an .hscan file', () => {
  const crystals = [
    [50, 0, 1, 1, 0, 0],
    [-50, 0, 1, -1, 0, 0],
    [0, 50, 2, 0, 1, 0],
  ]
  const keys = {
    modality: 'PET',
    'number of elements': 3,
    'number of crystals in layer(s)': 3,
    'crystals size depth': 20,
    'mean depth of interaction': 4,
  }
  const openWith = (rows) => {
    put(at('TABLE.LUT'), packRecords('f32 f32 f32 f32 f32 f32', rows))
    return open(put(at('table.hscan'), castorText(keys)))
  }

  test('ends its lines at the mean depth', async () => {
    const { detector } = await openWith(crystals)
    expect([...detector.positionsMm]).toEqual([44, 0, 1, -44, 0, 1, 0, 44, 2])
    expect(detector.structure).toBeNull()
  })

  test('is refused with a table that is short, invalid or missing', async () => {
    await expect(openWith(crystals.slice(1))).rejects.toThrow(/take 72 bytes, but .* has 48/)
    await expect(openWith([...crystals.slice(1), [NaN, 0, 0, 1, 0, 0]])).rejects.toThrow(/NaN for crystal 2/)
    rmSync(at('TABLE.LUT'))
    await expect(open(at('table.hscan'))).rejects.toThrow(/needs the crystal table table.lut/)
  })
})

describe('a data file', () => {
  test('gives every field of a list', async () => {
    const keys = {
      ...CORRECTIONS,
      ...flags('Coincidence kind', 'TOF information', 'POI correction'),
      'POI capability': '-1,-1,2',
      'TOF resolution (ps)': 300,
      'List TOF measurement range (ps)': 2000,
      'List TOF quantization bin size (ps)': 20,
      'Maximum axial difference mm': 30,
      'Calibration factor': 2.5e6,
      Isotope: 'Ga68',
      'Start time (s)': 60,
      'Data filename': 'C:\\scans\\FULL.cdf',
    }
    const file = await open(
      putCastorData(at('full'), keys, 'u32 f32 u8 f32 f32 f32 f32 f32 f32 u32 u32', [
        [7, 2, 1, 0.25, 0.5, 3, 100, 9, 9, 4, 50],
      ]),
    )
    expect(file).toMatchObject({
      content: 'events',
      timing: { fwhmPs: 300, binPs: 20, rangePs: 2000 },
      pairs: { maxAxialMm: 30 },
      calibration: { factor: 2.5e6, isotope: 'Ga68', startSeconds: 60 },
      geometry: { detector: { name: 'Bench' } },
      ignored: [],
    })
    expect(await eventsOf(file)).toEqual({
      count: 1,
      crystals: [4, 50],
      timeMs: [7],
      attenuation: [2],
      scatter: [2.5],
      randoms: [5],
      norm: [3],
      tofMm: near([-14.9896]),
      warnings: [],
    })
  })

  test("puts a list's times of flight at an off-centre source", async () => {
    const { detector } = await open(bench)
    const source = [45, -20, 5]
    const records = photonPairs(source, 20).map(([one, two]) => [
      0,
      one.timePs - two.timePs,
      nearestCrystal(detector, one.hitMm),
      nearestCrystal(detector, two.hitMm),
    ])
    const { crystals, tofMm } = await eventsOf(
      await open(putCastorData(at('tof'), flags('TOF information'), 'u32 f32 u32 u32', records)),
    )
    const misses = tofMm.map((offset, event) =>
      distance(
        source,
        placeOnLine(positionOf(detector, crystals[2 * event]), positionOf(detector, crystals[2 * event + 1]), offset),
      ),
    )
    expect(Math.max(...misses)).toBeLessThan(6)
  })

  test("gives a histogram's TOF bins from the first crystal's end", async () => {
    const keys = {
      ...CORRECTIONS,
      ...flags('TOF information'),
      'Data mode': 'HISTOGRAM',
      'Histo TOF number of bins': 3,
      'Histo TOF bin size (ps)': 10 / MM_PER_PS,
    }
    const file = await open(
      putCastorData(at('bins'), keys, `u32 ${'f32 '.repeat(9)}u32 u32`, [[0, 2, 0.5, 3, 8, 1, 0, 2, 6, 4, 4, 50]]),
    )
    expect(await eventsOf(file)).toMatchObject({
      crystals: [4, 50, 4, 50, 4, 50],
      counts: [8, 0, 6],
      tofMm: near([10, 0, -10]),
      scatter: near([1, 2, 4]),
      randoms: [5, 5, 5],
      attenuation: [2, 2, 2],
      norm: [3, 3, 3],
    })
  })

  test('gives normalisation factors, with 0 for a dead line', async () => {
    const keys = {
      'Data mode': 'norm',
      'Duration (s)': undefined,
      ...flags('Attenuation correction', 'Normalization correction'),
    }
    const file = await open(
      putCastorData(at('norm'), keys, 'f32 f32 u32 u32', [
        [2, 3, 1, 40],
        [0, Infinity, 2, 41],
      ]),
    )
    expect(file.content).toBe('normalisation')
    expect(await eventsOf(file)).toEqual({
      count: 2,
      crystals: [1, 40, 2, 41],
      attenuation: [2, 1],
      norm: [3, 0],
      warnings: [],
    })
  })

  test('takes several lines as their mean, and reports crystals that the scanner lacks', async () => {
    const openWith = (records) =>
      open(putCastorData(at('lines'), { 'Maximum number of lines per event': 2 }, 'u32 u16 u32 u32 u32 u32', records))
    const events = await eventsOf(
      await openWith([
        [0, 2, 2, 50, 3, 51],
        [0, 1, 0, 48, 9999, 9999],
        [0, 1, 0, 768, 0, 0],
        [0, 0, 0, 0, 0, 0],
      ]),
    )
    expect(events.endsMm).toEqual(near([0, 100, -26.25, 0, -100, -26.25, -15, 100, -26.25, 15, -100, -26.25]))
    expect(events.warnings).toEqual([expect.stringMatching(/1 records with crystals/)])
    await expect(eventsOf(await openWith([[0, 3, 0, 48, 0, 48]]))).rejects.toThrow(/3 lines in record 1/)
  })

  test('streams a list that is longer than a batch', async () => {
    const records = Array.from({ length: 70_000 }, (_, event) => [event, event % 768, 5])
    const { timeMs } = await eventsOf(await open(putCastorData(at('long'), {}, 'u32 u32 u32', records)))
    expect(timeMs.filter((time, event) => time === event)).toHaveLength(70_000)
  })

  test('says what is missing, and is still described', async () => {
    const file = await open(
      putCastorData(at('lost'), { 'Scanner name': 'Far', 'Data filename': 'gone.Cdf' }, 'u32 u32 u32', [[0, 1, 2]]),
    )
    expect(file).toMatchObject({ geometry: null, dataPath: null, missingGeometry: expect.stringContaining('Far.geom') })
    await expect(eventsOf(file)).rejects.toThrow(/gone.Cdf, which is missing/)
    put(at('Far.geom'), readFileSync(bench, 'utf8').replace('768', '7'))
    expect((await open(file.path)).missingGeometry).toMatch(/Far.geom gives "number of elements"/)
  })

  test.each([
    [{}, /1 records of 12 bytes, but .* has 16 bytes, as if each took 16/],
    [{ 'Number of events': 1e6 }, /records of 12 bytes/],
    [{ 'Number of events': 1e15 }, /events.*limit/],
    [{ 'Data mode': 'sinogram' }, /list-mode, histogram or normalization/],
    [{ 'Data type': 'CT' }, /must be PET/],
    [{ 'TOF information flag': 2 }, /0 or 1/],
    [flags('TOF information'), /NaN as the time of flight in record 1/],
    [{ ...flags('Random correction'), 'Duration (s)': 0 }, /to turn the rates/],
  ])('is refused with %j', async (keys, message) => {
    const error = await open(putCastorData(at('bad'), keys, 'u32 f32 u32 u32', [[0, NaN, 1, 2]]))
      .then(eventsOf)
      .catch((error) => error)
    expect(error).toBeInstanceOf(InputError)
    expect(error.message).toMatch(message)
  })
})

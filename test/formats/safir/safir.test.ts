import { describe, expect, test } from 'vitest'
import { isCrystalMap, openCrystalMap } from '../../../src/formats/scanners/crystal-map.js'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { eventsOf, mapRows, open, positionOf, put, safirBytes, tableText } from '../../support/detector-files.js'
import { scratchFolder, sinogramOf, smallLayout } from '../../support/scan-files.js'

const at = scratchFolder()
const rows = mapRows(4, 48)
const MAP = tableText(rows)
const EVENT = [
  [1, 2],
  [3, 30],
]
const parameters = (...lines) =>
  ['CListModeDataSAFIR Parameters:=', ...lines, 'END CListModeDataSAFIR Parameters:='].join('\n')

describe('a crystal map', () => {
  const detectorOf = async (text) => (await openCrystalMap(put(at('maps', 'map.txt'), text), { inputs: [] })).detector

  test('numbers its crystals by layer, ring and detector, whatever the order of its lines', async () => {
    const detector = await detectorOf(`#ring\tdet\tlayer\tx\ty\tz\n${tableText(mapRows(2, 8, 2).reverse())}`)
    expect(detector.structure).toEqual({ rings: 2, perRing: 8, layers: 2 })
    expect(positionOf(detector, 16 + 8 + 2)).toEqual([0, 110, 3.75])
  })

  test.each([
    ['commas', tableText(rows, ',')],
    ['spaces', tableText(rows, '   ')],
    ['semicolons and decimal commas', tableText(rows, ';').replaceAll('.', ',')],
    ['a title, empty rows and CR', `Our scanner\n\n${MAP}\t\t\t\t\n`.replaceAll('\n', '\r')],
    [
      'a column more',
      `note,ring,det,x (mm),y (mm),z (mm)\n${tableText(
        rows.map((row) => [7, ...row]),
        ',',
      )}`,
    ],
    ['UTF-16', Buffer.from(`\ufeff${MAP}`, 'utf16le')],
    ['its columns in another order', `# Z\tY\tX\tDet\tRing\n${tableText(rows.map((row) => [...row].reverse()))}`],
  ])('reads alike with %s', async (_, text) => {
    expect(isCrystalMap(Buffer.from(text))).toBe(true)
    expect(await detectorOf(text)).toEqual(await detectorOf(MAP))
  })

  test('is not mistaken for a small sinogram', () => {
    expect(isCrystalMap(Buffer.from(tableText(rows.map((_, view) => [0, view, 9, 4, 0]))))).toBe(false)
  })

  test.each([
    ['1\t1\t0\t0', /Line 194 .* has 4 values/],
    ['1\t1\t0\t0\t0', /Line 194 .* repeats the crystal of line 51/],
    ['1.5\t1\t0\t0\t0', /Line 194 .* a whole number/],
    ['9000000\t9000000\t0\t0\t0', /193 crystals, too few for 9000001 rings/],
  ])('is refused with the line %j', async (line, message) => {
    await expect(detectorOf(`#ring det x y z\n${MAP}${line}`)).rejects.toThrow(message)
  })
})

describe('a SAFIR list', () => {
  put(at('one', 'map.txt'), tableText(mapRows(4, 48, 2)))
  const read = async (bytes) => eventsOf(await open(put(at('one', 'list.clm.safir'), bytes)))

  test.each(['SAFIR', 'MUPET', 'NeuroLF'])('of %s gives crystals, delayeds and times', async (scanner) => {
    const late = 2 ** 33
    const events = await read(
      safirBytes([EVENT, late, [[0, 5, 1], [2, 40, 1], 1], late + 250, EVENT, late + 500], scanner),
    )
    expect(events).toEqual({
      count: 3,
      crystals: [50, 174, 197, 328, 50, 174],
      delayed: [0, 1, 0],
      timeMs: [late, late, late + 250],
      durationSeconds: 0.5,
      warnings: [],
    })
  })

  test('never takes a detector beyond the ring for one of the next ring', async () => {
    const { crystals, timeMs } = await read(
      safirBytes([
        [
          [0, 48],
          [1, 0],
        ],
      ]),
    )
    expect(crystals[0]).toBeGreaterThanOrEqual(384)
    expect(timeMs).toBeUndefined()
  })

  test.each([
    [
      safirBytes([40, EVENT]).subarray(32),
      /damaged at byte 64 \(record 5\), where time runs back from 90 to 40 ms; the 2 records/,
    ],
    [safirBytes([2 ** 40, EVENT]).subarray(32), /damaged at byte 64 .* time leaps/],
    [Buffer.alloc(800), /damaged at byte 64 .* zeros begin/],
    [Buffer.alloc(3, 1), /cut short within the record at byte 64/],
  ])('is used up to its damage (%#)', async (tail, message) => {
    const events = await read(Buffer.concat([safirBytes([10, EVENT, 90, EVENT]), tail]))
    expect(events).toMatchObject({ count: 2, durationSeconds: 0.08, warnings: [expect.stringMatching(message)] })
  })

  test('is refused when it ends within its header', async () => {
    await expect(read(safirBytes([]).subarray(0, 25))).rejects.toThrow(/cut short within its header/)
  })

  test('takes the scanner beside it only if there is no doubt', async () => {
    const path = put(at('beside', 'list.safir'), safirBytes([EVENT]))
    expect((await open(path)).missingGeometry).toMatch(/a crystal map, a template header/)
    await writeInterfileSinogram(
      at('beside', 'template.hs'),
      sinogramOf(smallLayout, () => 0),
    )
    expect(positionOf((await open(path)).geometry.detector, 0)).toEqual([0, -120, -12])
    put(at('beside', 'front.txt'), MAP)
    expect((await open(path)).geometry.detector.name).toBe('front')
    put(at('beside', 'back.txt'), tableText(mapRows(4, 40)))
    expect(await open(path)).toMatchObject({
      geometry: null,
      missingGeometry: expect.stringContaining('back.txt, front.txt'),
    })

    const lines = [
      'listmode data filename := /elsewhere/LIST.safir',
      'crystal map filename := front.txt',
      'template projection data filename := template.hs',
    ]
    for (const file of [await open(put(at('beside', 'scan.par'), parameters(...lines))), await open(path)]) {
      expect(file).toMatchObject({ dataPath: path, warnings: [] })
      expect(positionOf(file.geometry.detector, 0)).toEqual([100, 0, -11.25])
      expect(file.geometry.detector.pairs).toEqual({ maxRingDifference: 3, minPositionDifference: 14 })
    }
  })

  test('is missed by name when a parameter file points elsewhere', async () => {
    const path = put(at('lost.par'), parameters('listmode data filename := gone.safir'))
    await expect(open(path)).rejects.toThrow(/gone.safir, which is missing/)
  })
})

import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { readScannerDescription, writeScannerDescription } from '../../../src/formats/scanners/scanner-json.js'
import { scannerSchema } from '../../../src/solver/geometry/scanner-description.js'
import { distance, mapRows, open, positionOf, put, tableText } from '../../support/detector-files.js'
import { editText, scratchFolder, sinogramOf, smallLayout } from '../../support/scan-files.js'

const at = scratchFolder()
const near = (values) => values.map((value) => expect.closeTo(value, 3))

describe('a scanner in JSON', () => {
  const ring = { rings: 4, crystalsPerRing: 48, radiusMm: 120, ringPitchMm: 8 }
  const blocks = {
    ...ring,
    panels: 4,
    crystalPitchMm: 10,
    crystalsPerBlock: 6,
    blockGapMm: 4,
    ringsPerBlock: 2,
    axialGapMm: 2,
  }
  const openWith = (keys) => open(put(at('scanner.json'), `\ufeff${JSON.stringify(keys)}`))

  test('gives a ring scanner its crystals and its sinogram', async () => {
    const { detector, layout, tofFwhmPs } = await openWith({
      ...ring,
      firstAngleDeg: 90,
      span: 3,
      bins: 21,
      tofFwhmPs: 300,
    })
    expect(positionOf(detector, 0)).toEqual(near([120, 0, -12]))
    expect(layout).toMatchObject({ views: 24, bins: 21, segments: smallLayout.segments, tof: null })
    expect(tofFwhmPs).toBe(300)
  })

  test('lays blocks on flat panels', async () => {
    const { detector, layout } = await openWith(blocks)
    expect([0, 6, 12, 96].map((crystal) => positionOf(detector, crystal))).toEqual(
      [
        [-57, -120, -13],
        [7, -120, -13],
        [120, -57, -13],
        [-57, -120, 5],
      ].map(near),
    )
    expect([layout, detector.cylinder]).toEqual([null, null])
  })

  test('is written with its version, and never replaced by an invalid one', async () => {
    await writeScannerDescription(at('saved.json'), blocks)
    await expect(writeScannerDescription(at('saved.json'), { ...blocks, rings: 0 })).rejects.toThrow(/"rings"/)
    expect(JSON.parse(readFileSync(at('saved.json'), 'utf8')).formatVersion).toBe(1)
    expect(await readScannerDescription(at('saved.json'), { inputs: [] })).toMatchObject(blocks)
  })

  test('has a title and a description for each field of the form', () => {
    for (const field of Object.values(scannerSchema.shape)) {
      expect(field.meta()).toEqual({ title: expect.any(String), description: expect.any(String) })
    }
  })

  test.each([
    [{ ...ring, formatVersion: 2 }, /needs a newer SimplexPET/],
    [{ ...ring, radiusMm: undefined }, /lacks "radiusMm"/],
    [{ ...ring, radiusMm: undefined, radius: 120 }, /"radius"/],
    [{ ...ring, radiusMm: -1 }, /value of "radiusMm" that is not valid/],
    [{ ...ring, rings: 16000, crystalsPerRing: 16000 }, /more than 16777216 crystals/],
    [{ ...ring, crystalsPerRing: 47 }, /odd number/],
    [{ ...ring, maxRingDifference: 4 }, /cannot differ by 4/],
    [{ ...ring, tofBins: 5 }, /needs "tofBinPs"/],
    [{ ...ring, blockGapMm: 1 }, /needs "panels"/],
    [{ ...blocks, panels: 5 }, /cannot share evenly/],
    [{ ...blocks, crystalsPerBlock: 5 }, /not whole blocks/],
    [{ ...blocks, crystalPitchMm: 30 }, /too wide/],
  ])('is refused (%#)', async (keys, message) => {
    await expect(openWith(keys)).rejects.toThrow(message)
  })

  test('names the line of a slip in its syntax', async () => {
    await expect(open(put(at('slip.json'), '{\n"rings": 4\n"radiusMm": 5 }'))).rejects.toThrow(
      /not valid JSON on line 3/,
    )
  })
})

describe("STIR's scanners that are no cylinder", () => {
  async function openWith(kind, lines) {
    await writeInterfileSinogram(
      at('scan.hs'),
      sinogramOf(smallLayout, () => 1),
    )
    const keys = [`Scanner geometry (BlocksOnCylindrical/Cylindrical/Generic) := ${kind}`, ...lines]
    editText(at('scan.hs'), (text) => text.replace('End scanner', `${keys.join('\n')}\nEnd scanner`))
    return open(at('scan.hs'))
  }
  const blockLines = (perBucket) => [
    `Number of blocks per bucket in transaxial direction := ${perBucket}`,
    'Number of crystals per block in transaxial direction := 3',
    'Number of crystals per block in axial direction := 2',
    'Distance between crystals in transaxial direction (cm) := 1.4',
    'Distance between blocks in transaxial direction (cm) := 4.4',
    'Distance between crystals in axial direction (cm) := 0.8',
    'Distance between blocks in axial direction (cm) := 1.8',
  ]

  test('has flat buckets of blocks', async () => {
    const { detector } = await openWith('BlocksOnCylindrical', blockLines(2))
    const [first, third, fourth, last] = [0, 2, 3, 5].map((crystal) => positionOf(detector, crystal))
    expect([distance(first, third), distance(first, fourth), distance(first, last)]).toEqual(near([28, 44, 72]))
    // The bucket's middle is 120 mm out, at 22.5° · (1 − 18/44).
    expect(first.map((value, axis) => (value + last[axis]) / 2)).toEqual(near([27.5967, -116.7837, -13]))
    await expect(openWith('BlocksOnCylindrical', blockLines(5))).rejects.toThrow(/not whole buckets of 15/)
  })

  test('takes its crystals from a map of the same size', async () => {
    const lines = ['Name of crystal map := map.txt']
    await expect(openWith('Generic', lines)).rejects.toThrow(/map.txt, which is missing/)
    put(at('map.txt'), tableText(mapRows(3, 48)))
    await expect(openWith('Generic', lines)).rejects.toThrow(
      /4 rings of 48 detectors, but its crystal map .* has 3 of 48/,
    )
    put(at('map.txt'), tableText(mapRows(4, 48)))
    expect(positionOf((await openWith('Generic', lines)).detector, 48)).toEqual([100, 0, -3.75])
  })
})

import { expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { MM_PER_PS } from '../../src/solver/geometry/sinogram-layout.js'
import { seededRandom } from '../../src/solver/random.js'
import { openScan } from '../../src/workflows/open/open-scan.js'
import { gateColumns, gatePhotons, gateText, open, put } from '../support/detector-files.js'
import { rootFileOf } from '../support/root-writer.js'
import { editText, openSinogram, scratchFolder, sinogramOf, smallLayout } from '../support/scan-files.js'
import { mctLayout, promptAt, writePetlink } from '../support/siemens-files.js'
import { readFileSync } from 'node:fs'

const at = scratchFolder()
const ones = sinogramOf(smallLayout, () => 1)
const withLines = async (lines) => {
  await writeInterfileSinogram(at('lines.hs'), ones)
  editText(at('lines.hs'), (text) => text.replace('!END', `${lines.join('\n')}\n!END`))
  return openSinogram(at('lines.hs'))
}

test("a sinogram's energy, duration and isotope come back, and go before those of the scanner", async () => {
  const calibration = { isotope: 'Ga-68', startSeconds: 30 }
  await writeInterfileSinogram(at('a.hs'), ones, { energy: { lowKeV: 400 }, durationSeconds: 12.5, calibration })
  const scanner = { rings: 4, crystalsPerRing: 48, radiusMm: 120, ringPitchMm: 8 }
  const geometry = put(at('a.json'), JSON.stringify({ ...scanner, energyWindowKeV: [425, 650], energyResolution: 0.1 }))
  expect((await openScan({ counts: at('a.hs'), geometry })).acquisition).toMatchObject({
    energy: { lowKeV: 400, highKeV: 650, resolution: 0.1 },
    durationSeconds: 12.5,
    calibration,
  })
})

test('a resolution at another energy is brought to 511 keV, and a bad window is only a warning', async () => {
  const file = await withLines([
    'energy_resolution := .2',
    'Reference energy (in keV) := 127.75',
    'energy window lower level[1] := 120',
    'energy window upper level[1] := 160',
    'radionuclide name[1] := Xx-1',
    'radionuclide halflife (sec)[1] := 100',
    'radionuclide branching factor[1] := about half',
  ])
  expect(file.energy).toEqual({ resolution: 0.1 })
  expect(file.calibration).toEqual({ isotope: 'Xx-1', halfLifeSeconds: 100 })
  expect(file.warnings).toEqual([expect.stringMatching(/120 to 160 keV/), expect.stringMatching(/about half/)])
})

test("a Siemens list's own level goes before its model's", async () => {
  const lines = ['%energy window lower level (keV) [1]:=450', 'isotope name:=C-11']
  const { acquisition } = await openScan({ counts: writePetlink(at('m.l'), mctLayout(), [promptAt(700)], lines) })
  expect([acquisition.energy, acquisition.calibration]).toEqual([{ lowKeV: 450, highKeV: 650 }, { isotope: 'C-11' }])
})

test.each([
  [0.12, 425, 650],
  [0.26, 350, 610],
])("GATE's energies show a resolution of %f in a window from %i to %i keV", async (resolution, lowKeV, highKeV) => {
  const random = seededRandom(3)
  function energyMeV() {
    const trueKeV = random() < 0.25 ? 250 + 261 * random() : 511
    const gaussian = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())
    const keV = trueKeV + (gaussian * resolution * Math.sqrt(511 * trueKeV)) / 2.355
    return keV > lowKeV && keV < highKeV ? keV / 1000 : energyMeV()
  }
  const pairs = gatePhotons([0, 0, 0], 4000)
  const columns = { ...gateColumns(pairs), energy1: pairs.map(energyMeV), energy2: pairs.map(energyMeV) }
  const text = gateText(pairs).replaceAll('5.110e-1', () => energyMeV().toExponential(3))
  for (const content of [rootFileOf({ Coincidences: columns }), text]) {
    const { energy } = await open(put(at('gate'), content))
    expect(energy.lowKeV).toBe(lowKeV)
    expect(energy.highKeV).toBeGreaterThan(595)
    expect(Math.abs(energy.resolution / resolution - 1)).toBeLessThan(0.08)
  }
})

test("GATE's energies that were never blurred give a window that takes all of them", async () => {
  const { energy } = await open(put(at('gate'), gateText(gatePhotons([0, 0, 0], 300))))
  expect(energy).toEqual({ resolution: 0.01, highKeV: 530 })
})

// STIR's Scanner::operator== compares these three, and fills in a known model's own where a header lacks them.
test.each([
  ['Siemens Vision 600', 33, 8 * 17.903875, [264, 17.903875, 214]],
  ['Siemens Vision 600', 5, 300, [5, 300, 214]],
])(
  'factors without TOF state the same scanner as their counts of the %s in %i bins',
  async (name, count, ps, stated) => {
    const layout = { ...smallLayout, scanner: { ...smallLayout.scanner, name } }
    const tof = { count, widthMm: ps * MM_PER_PS, fwhmMm: 214 * MM_PER_PS }
    await writeInterfileSinogram(
      at('counts.hs'),
      sinogramOf({ ...layout, tof }, () => 1),
    )
    await writeInterfileSinogram(
      at('factors.hs'),
      sinogramOf(layout, () => 1),
      { countsTof: tof },
    )
    for (const path of [at('counts.hs'), at('factors.hs')]) {
      const values = [...readFileSync(path, 'utf8').matchAll(/TOF tim.* := (.*)/g)].map(([, value]) => Number(value))
      expect(values).toEqual(stated)
    }
    expect((await openSinogram(at('counts.hs'))).layout.tof.widthMm).toBeCloseTo(tof.widthMm, 6)
    expect((await openSinogram(at('factors.hs'))).layout.tof).toBeNull()
  },
)

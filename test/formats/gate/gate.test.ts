import { describe, expect, test } from 'vitest'
import { InputError } from '../../../src/solver/input-error.js'
import {
  distance,
  eventsOf,
  gateColumns,
  gatePhotons,
  gateText,
  open,
  placeOnLine,
  put,
} from '../../support/detector-files.js'
import { rootFileOf } from '../../support/root-writer.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const SOURCE = [45, -20, 0]
const exact = gatePhotons(SOURCE, 200)
const blurred = gatePhotons(SOURCE, 2000, { fwhmPs: 400 })
const openRoot = (trees, packer) => open(put(at('gate.root'), rootFileOf(trees, packer)))
const openText = (text) => open(put(at('gateCoincidences.dat'), text))

/** How far from the source the times of flight put the worst event. */
function worstMissMm({ endsMm, tofMm }) {
  const end = (index) => endsMm.slice(3 * index, 3 * index + 3)
  return Math.max(
    ...tofMm.map((offset, event) => distance(SOURCE, placeOnLine(end(2 * event), end(2 * event + 1), offset))),
  )
}

describe.each([
  ['ROOT', (pairs) => openRoot({ Coincidences: gateColumns(pairs) })],
  ['ASCII', (pairs) => openText(gateText(pairs))],
])('GATE %s', (_, openPairs) => {
  test('puts its times of flight at an off-centre source', async () => {
    const events = await eventsOf(await openPairs(exact))
    expect(events.count).toBe(200)
    expect(events.timeMs[199]).toBeCloseTo(2199)
    expect(worstMissMm(events)).toBeLessThan(0.1)
  })

  test('estimates the time resolution only where the times were blurred, and says so', async () => {
    const file = await openPairs(blurred)
    expect(Math.abs(file.timing.fwhmPs - 400)).toBeLessThan(30)
    expect(file.facts[0].value).toMatch(/estimated from the simulated source positions of 2,000/)
    expect((await openPairs(exact)).timing.fwhmPs).toBeNull()
    expect((await openPairs(blurred.slice(0, 50))).timing.fwhmPs).toBeNull()
  })

  test('streams more than a batch', async () => {
    const { count, endsMm } = await eventsOf(await openPairs(Array(165).fill(exact).flat()))
    expect(count).toBe(33_000)
    expect(endsMm.slice(-1200)).toEqual(endsMm.slice(0, 1200))
  })
})

describe('a ROOT file', () => {
  test.each(['_@#', '#_@'])('of GATE 10 with branches like %s has its times in ns', async (ending) => {
    const columns = gateColumns(exact, {
      hit: `PostPosition${ending}`,
      time: 'GlobalTime#',
      source: '',
      perSecond: 1e9,
    })
    const file = await openRoot({ sorted: columns })
    expect(file.timing.fwhmPs).toBeNull()
    expect(worstMissMm(await eventsOf(file))).toBeLessThan(0.1)
  })

  test('gives its delayeds, and names the coincidences that it leaves', async () => {
    const [all, few] = [gateColumns(exact), gateColumns(exact.slice(0, 7))]
    const file = await openRoot({ chain: few, delay: few, Coincidences: all })
    expect((await eventsOf(file)).delayed).toEqual([...Array(200).fill(0), ...Array(7).fill(1)])
    expect(file.warnings).toEqual([expect.stringMatching(/tree chain, but only Coincidences/)])
  })

  test('may be packed with Zstandard, lack times, and hold an invalid hit', async () => {
    const columns = { ...gateColumns(exact, { time: '' }), globalPosZ1: Array(200).fill(0) }
    columns.globalPosX2[3] = NaN
    const file = await openRoot({ Coincidences: columns }, 'zstd')
    const { count, endsMm, warnings } = await eventsOf(file)
    expect([file.timing, count, endsMm[2]]).toEqual([null, 199, 0])
    expect(warnings).toEqual([expect.stringMatching(/1 coincidences with no valid position/)])
  })

  test('without coincidences is refused with the trees that it has', async () => {
    await expect(openRoot({ Singles: { globalPosX: [1, 2] } })).rejects.toThrow(
      /no GATE coincidences.*trees are Singles/,
    )
  })

  const whole = rootFileOf({ Coincidences: gateColumns(exact) })
  test.each([
    ['cut short', (bytes) => bytes.subarray(0, 5000), /cut short: it has 5,000 of/],
    [
      'damaged in a class',
      (bytes) => bytes.fill(9, bytes.indexOf('fBasketSeek') + 24, bytes.indexOf('fBasketSeek') + 25),
      /an array is larger/,
    ],
    ['never closed', (bytes) => bytes.fill(0, 37, 41), /has no index/],
    ['damaged in its index', (bytes) => bytes.fill(0xff, 150, 180), /damaged: its index/],
    [
      'damaged in a basket',
      (bytes) => bytes.fill(7, bytes.indexOf('ZL\x08') + 12, bytes.indexOf('ZL\x08') + 16),
      /damaged: the branch/,
    ],
  ])('that is %s is refused', async (_, damage, message) => {
    const error = await open(put(at('bad.root'), damage(Buffer.from(whole))))
      .then(eventsOf)
      .catch((error) => error)
    expect(error).toBeInstanceOf(InputError)
    expect(error.message).toMatch(message)
  })
})

describe('an ASCII file', () => {
  const text = gateText(exact)

  test.each([
    ['the columns of an ecat system', gateText(exact, 3)],
    [
      'UTF-16, a title and empty rows',
      Buffer.from(`\ufeffRun 4\r\n\r\n${text.replaceAll('\n', '\r\n\r\n')}`, 'utf16le'),
    ],
    ['semicolons and decimal commas', text.replace(/^ +/gm, '').replace(/ +/g, ';').replaceAll('.', ',')],
  ])('reads alike with %s', async (_, other) => {
    expect(await eventsOf(await openText(other))).toEqual(await eventsOf(await openText(text)))
  })

  test('is used up to a last line that is cut short, and refused for a bad line within', async () => {
    const cut = text.slice(0, -150)
    expect(await eventsOf(await openText(cut))).toMatchObject({
      count: 199,
      warnings: [expect.stringMatching(/line 200/)],
    })
    await expect(openText(`${cut}\n${text}`).then(eventsOf)).rejects.toThrow(/Line 200 .* columns/)
  })

  test('tells of the next part of a file that GATE has split', async () => {
    put(at('split', 'gate_1.dat'), text)
    expect((await open(put(at('split', 'gate.dat'), text))).warnings).toEqual([expect.stringContaining('gate_1.dat')])
  })
})

import iconv from 'iconv-lite'
import { describe, expect, test } from 'vitest'
import { openFile } from '../../../src/formats/registry.js'
import { streamLines } from '../../../src/formats/io/text.js'
import { cylinderDetector } from '../../../src/solver/geometry/detector.js'
import { npyBytes, writerIn } from '../../support/array-files.js'
import { scratchFolder, smallLayout } from '../../support/scan-files.js'

const write = writerIn(scratchFolder())
const open = (content) => openFile(write('file', content), { inputs: [] })

async function arrayOf(content) {
  const file = await open(content)
  return { shape: file.shape, values: [...(await file.read())] }
}

async function eventsOf(content, detector = null) {
  const { stream } = await open(content)
  let events
  await stream(detector, ({ count, ...fields }) => {
    const lengths = { crystals: 2 * count, endsMm: 6 * count }
    const present = Object.entries(fields).filter(([, values]) => values)
    events = Object.fromEntries(
      present.map(([name, values]) => [name, [...values.subarray(0, lengths[name] ?? count)]]),
    )
  })
  return events
}

describe('a grid of numbers', () => {
  const plain = '1234.5,-2,0.25\n4,5e-3,6\n'
  test.each(
    Object.entries({
      plain,
      'with a byte-order mark': `\ufeff${plain}`,
      'in UTF-16': iconv.encode(plain, 'utf-16le', { addBOM: true }),
      'in Windows-1251 with a title': iconv.encode(`Матрица, 2024\n\n${plain}`, 'cp1251'),
      'with CR line ends': plain.replaceAll('\n', '\r'),
      'with semicolons and decimal commas': 'sep=;\r\n1.234,5;-2;0,25\r\n;;\r\n4;5E-03;6\r\n',
      'with tabs and decimal commas': '1234,5\t−2\t0,25\n4\t0,005\t6',
      'with blanks and comments': '# made by hand\n  1234.5  -2  .25\n# half way\n4  5D-3  6\n',
      'with quotes': '"1,234.5","-2","0.25"\n"4","0.005","6"\n',
      'from pandas': ',0,1,2\n0,1234.5,-2,0.25\n1,4,0.005,6\n',
      'from R': '"","V1","V2","V3"\n"1",1234.5,-2,0.25\n"2",4,0.005,6\n',
      'away from the first cell': ',,,,\n,1234.5,-2,0.25,\n,4,0.005,6,\n',
      'as triplets': 'Value,Row,Column\n1234.5,0,0\n-2,0,1\n.25,0,2\n4,1,0\n.005,1,1\n6,1,2\n',
      'as Matrix Market': '%%MatrixMarket matrix array real general\n2 3\n1234.5\n4\n-2\n.005\n.25\n6\n',
      'as NumPy in Fortran order': npyBytes([2, 3], [1234.5, 4, -2, 0.005, 0.25, 6], '<f8', true),
    }),
  )('is read %s', async (_, content) => {
    expect(await arrayOf(content)).toEqual({ shape: [2, 3], values: [1234.5, -2, 0.25, 4, 0.005, 6] })
  })

  test.each(['counts\n0,5\n12,25\n3,5\n', '0,5\n12,25\n3,5\n7\n'])(
    'of one column may have decimal commas',
    async (content) => expect((await arrayOf(content)).values.slice(0, 3)).toEqual([0.5, 12.25, 3.5]),
  )

  test.each([
    ['1;1.234\n2;3\n', /Line 1 .* could be 1.234 or 1234/],
    ['0,5;1\n2;0.25\n', /Line 2 .* other lines use a decimal comma/],
    ['1,2,3\n\n4,5\n', /Line 3 .* ends at column 2, but line 1 at column 3/],
    [',2,3\n4,5,6\n7,8,9\n', /Line 1 .* no value in column 1/],
    ['1,2,3O\n4,5,6\n7,8,9\n', /Line 1 .* "3O" in column 3/],
    ['1,2,3\n4,,6\n', /Line 2 .* no value in column 2/],
    ['%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n', /announces 2 entries but has 1/],
    ['%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 1\n', /Line 3 .* run from 1/],
    [npyBytes([4], [1, 2]), /cut short/],
    [npyBytes([1], [1], '|O'), /NumPy type \|O/],
  ])('is refused with the cause of its fault (%#)', async (content, message) => {
    await expect(arrayOf(content)).rejects.toThrow(message)
  })
})

test("a spreadsheet's error value is no comment", async () => {
  expect((await arrayOf('#DIV/0!,2\n3,4\n')).values).toEqual([NaN, 2, 3, 4])
})

test('lines keep their letters and numbers across the pieces of a long file', async () => {
  const lines = []
  await streamLines(write('long', 'µ€1\r\n'.repeat(400_000).slice(2)), { inputs: [] }, (text) => lines.push(text))
  expect(lines.length).toBe(400_001)
  expect(new Set(lines)).toEqual(new Set(['1', 'µ€1', '']))
})

describe('a table of events', () => {
  test.each([
    'x1,y1,z1,x2,y2,z2,counts\n10,20,30,40,50,60,2',
    'Run 7\nCounts;X2 (cm);Y2 (cm);Z2 (cm);X1 (cm);Y1 (cm);Z1 (cm)\n2;4;5;6;1,0;2;3',
    '# start_x start_y start_z end_x end_y end_z weight\n10 20 30 40 50 60 2',
    'note,xa,ya,za,xb,yb,zb,n\n,m,m,m,m,m,m,-\n"one, two",.01,.02,.03,.04,.05,.06,2',
  ])('gives its end points in mm (%#)', async (content) => {
    expect(await eventsOf(content)).toEqual({ endsMm: [10, 20, 30, 40, 50, 60], counts: [2] })
  })

  test('puts an event nearer the crystal that saw it first', async () => {
    const detector = cylinderDetector(smallLayout)
    const arrivals = await eventsOf('ring1,det1,ring2,det2,t1 [ns],t2 [ns]\n0,0,2,24,1000,1001', detector)
    expect(arrivals.crystals).toEqual([0, 120])
    expect(arrivals.tofMm[0]).toBeCloseTo(149.896, 2)
    expect(arrivals.timeMs[0]).toBeCloseTo(1e-3, 9)
    expect((await eventsOf('crystal1,crystal2,t1-t2_ps\n0,120,-1000', detector)).tofMm).toEqual(arrivals.tofMm)
  })

  test('counts from 1 if its numbers show that', async () => {
    expect((await eventsOf('id_a,id_b\n1,192', cylinderDetector(smallLayout))).crystals).toEqual([0, 191])
  })

  test('is refused for an unknown unit or a column given twice', async () => {
    await expect(open('x1 (in),y1,x2,y2\n1,2,3,4')).rejects.toThrow(/"x1 \(in\)" a unit that is none of/)
    await expect(open('x1,X1,y1,x2,y2\n1,1,2,3,4')).rejects.toThrow(/"x1" and "X1", which mean the same/)
  })
})

test('a table of crystals keeps its own numbers', async () => {
  const { detector } = await open('id,x_cm,y_cm,z_cm\n2,0,10,1\n1,10,0,1\n')
  const { positionsMm, efficiencies } = detector
  expect([...positionsMm].slice(3)).toEqual([100, 0, 10, 0, 100, 10])
  expect([...efficiencies]).toEqual([0, 1, 1])
})

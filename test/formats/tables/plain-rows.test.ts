import { expect, test } from 'vitest'
import { Table } from '../../../src/formats/tables/table.js'
import { seededRandom } from '../../../src/solver/random.js'
import { writerIn } from '../../support/array-files.js'
import { scratchFolder } from '../../support/scan-files.js'

const write = writerIn(scratchFolder())

async function rowsOf(text, method) {
  const table = await Table.open(write('table.csv', text), { inputs: [] })
  const [rows, plain] = [[], []]
  await table[method]((row) => {
    rows.push([row.line, ...row.cells.map((_, column) => table.number(row, column))])
    plain.push(row.numbers !== undefined)
  })
  return { rows, plainShare: plain.filter(Boolean).length / plain.length }
}

function linesOf(count, delimiter, mark = '.') {
  const random = seededRandom(1)
  const spellings = [
    (x) => String(Math.round(x)),
    (x) => x.toFixed(4),
    (x) => ` ${x.toExponential(6).toUpperCase()} `,
    (x) => `+${Math.abs(x).toFixed(1)}`,
  ]
  return Array.from({ length: count }, () =>
    spellings.map((spell) => spell(2000 * (random() - 0.5)).replace('.', mark)).join(delimiter),
  )
}

test.each([
  [',', '.', '\n'],
  [';', ',', ';\r\n'],
  ['\t', '.', '\r\n'],
  ['  ', '.', '\n'],
])('lines parted by %j read the same from their bytes as from their text', async (delimiter, mark, ending) => {
  const lines = linesOf(3000, delimiter, mark)
  const header = ['a', 'b', 'c', 'd'].join(delimiter)
  // Each odd line hands some of the text to the careful reader.
  lines.splice(500, 0, '', '# a remark, 1, 2', header)
  lines.splice(
    1500,
    0,
    ['−1', 'nan', '"3"', '1d2'].join(delimiter),
    ['12345678901234567890', '1e400', '2', '3'].join(delimiter),
  )
  const text = [header, ...lines].join(ending)
  const quick = await rowsOf(text, 'streamRows')
  expect(quick.rows).toEqual((await rowsOf(text, 'forEachRow')).rows)
  expect(quick.plainShare).toBeGreaterThan(0.8)
})

test('numbers of 19 digits are right to the last bits, and exact if they are whole', async () => {
  const random = seededRandom(2)
  const values = Array.from({ length: 500 }, (_, index) => [index, 10 ** (30 * random() - 20)])
  const { rows, plainShare } = await rowsOf(
    values.map((row) => `${row.map((value) => value.toExponential(18))}\n`).join(''),
    'streamRows',
  )
  expect(plainShare).toBe(1)
  expect(rows.map((row) => row[1])).toEqual(values.map((row) => row[0]))
  expect(Math.max(...rows.map((row, index) => Math.abs(row[2] / values[index][1] - 1)))).toBeLessThan(5e-16)
})

test.each(['1,2,3,4x', '1,2,,4', '1,2 3,4,5', '1,2,3,-', '1,2,3,1e', '1,2,3,0x10'])(
  '%s, deep in a table, is refused by its line',
  async (line) => {
    const lines = linesOf(1000, ',')
    lines[900] = line
    await expect(rowsOf(lines.join('\n'), 'streamRows')).rejects.toThrow(/^Line 901 of/)
  },
)

test('a line that is cut by the end of a piece of the file is read whole', async () => {
  const text = '12345,678901,23456789\r\n'.repeat(50_000)
  const table = await Table.open(write('long.csv', text), { inputs: [] })
  let [sum, lastLine] = [0, 0]
  await table.streamRows((row) => ([sum, lastLine] = [sum + table.number(row, 0) + table.number(row, 2), row.line]))
  expect([sum, lastLine]).toEqual([50_000 * (12345 + 23456789), 50_000])
})

import { createHash, randomBytes } from 'node:crypto'
import { readFileSync, rmSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { peekFile, readWholeFile, streamFile } from '../../../src/formats/io/read-file.js'
import { eventsOf, open, put, putCastorData } from '../../support/detector-files.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()

test('a gzip file of several members reads as its content, and is recorded by the hash of its own bytes', async () => {
  const parts = [randomBytes(1e6), Buffer.alloc(5e6, 7)]
  const packed = Buffer.concat([...parts.map((part) => gzipSync(part)), Buffer.alloc(100)])
  const [path, reading] = [put(at('data'), packed), { inputs: [] }]
  expect(await peekFile(path, 9)).toEqual(parts[0].subarray(0, 9))
  await streamFile(path, reading, (source) => source.skip(10))
  expect((await readWholeFile(path, reading, 6e6)).equals(Buffer.concat(parts))).toBe(true)
  expect(reading.inputs).toEqual([{ path, sha256: createHash('sha256').update(packed).digest('hex') }])
  await expect(readWholeFile(put(path, packed.subarray(0, 9e5)), reading, 6e6)).rejects.toThrow(/cannot be unpacked/)
})

test('a gzipped table is read as the table is', async () => {
  const text = 'crystal1,crystal2\n1,2\n3,4\n5,6\n'
  expect((await eventsOf(await open(put(at('events.csv.gz'), gzipSync(text))))).count).toBe(3)
})

test('a gzipped ROOT file is refused with the way out', async () => {
  const path = put(at('scan.root.gz'), gzipSync('root\0\0'.padEnd(200, '\0')))
  await expect(open(path)).rejects.toThrow(/unpack it first/)
})

test('a header finds its data after they were gzipped', async () => {
  const header = putCastorData(at('list'), {}, 'u32 u32 u32', [
    [0, 1, 2],
    [9, 3, 4],
  ])
  const { dataPath } = await open(header)
  put(`${dataPath}.gz`, gzipSync(readFileSync(dataPath)))
  rmSync(dataPath)
  for (const path of [header, `${dataPath}.gz`])
    expect((await eventsOf(await open(path))).crystals).toEqual([1, 2, 3, 4])
})

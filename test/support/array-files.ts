import { writeFileSync } from 'node:fs'
import { deflateRawSync } from 'node:zlib'

/** A version 1.0 NumPy file's bytes. */
export function npyBytes(shape, values, descr = '<f8', fortran = false) {
  const text = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape.join(', ')},), }`
  const data = Buffer.from(values.buffer ?? Float64Array.from(values).buffer)
  return Buffer.concat([Buffer.from('\x93NUMPY\x01\x00\x76\x00', 'latin1'), Buffer.from(`${text.padEnd(117)}\n`), data])
}

/** A function that writes a file into a scratch folder and gives its path. */
export function writerIn(scratch) {
  return (name, content) => {
    writeFileSync(scratch(name), content)
    return scratch(name)
  }
}

export const csvOf = (rows) => rows.map((row) => `${[row].flat().join()}\n`).join('')

/** A NumPy archive's bytes, without the checksums. `members` are NumPy files by name. */
export function npzBytes(members) {
  const [parts, directory] = [[], []]
  let offset = 0
  for (const [name, bytes] of Object.entries(members)) {
    const [fileName, packed] = [Buffer.from(`${name}.npy`), deflateRawSync(bytes)]
    const [local, entry] = [Buffer.alloc(30), Buffer.alloc(46)]
    local.write('PK\x03\x04')
    local.writeUInt16LE(fileName.length, 26)
    entry.write('PK\x01\x02')
    for (const [value, at] of [
      [8, 10],
      [packed.length, 20],
      [bytes.length, 24],
      [fileName.length, 28],
      [offset, 42],
    ])
      entry.writeUInt32LE(value, at)
    parts.push(local, fileName, packed)
    directory.push(entry, fileName)
    offset += local.length + fileName.length + packed.length
  }
  const end = Buffer.alloc(22)
  end.write('PK\x05\x06')
  end.writeUInt16LE(directory.length / 2, 10)
  end.writeUInt32LE(offset, 16)
  return Buffer.concat([...parts, ...directory, end])
}

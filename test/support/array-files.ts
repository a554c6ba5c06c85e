import { writeFileSync } from 'node:fs'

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

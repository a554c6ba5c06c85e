const words = (...values) => Buffer.from(Uint16Array.from(values).buffer)
const padded = (text) => Buffer.from(text.length % 2 ? `${text} ` : text)

/** A slice of 3 columns and 2 rows. A sequence in it holds a decoy for the number of rows. */
export function ctSlice(zMm, pixels, syntax = '1.2.840.10008.1.2') {
  const type = Buffer.from(syntax.endsWith('8.1.2') ? '' : 'UN\0\0')
  const element = (group, number, value) => Buffer.concat([words(group, number), type, words(value.length, 0), value])
  return Buffer.concat([
    Buffer.from(`${'\0'.repeat(128)}DICM`),
    ...[words(2, 0x10), Buffer.from('UI'), words(padded(syntax).length), padded(syntax)],
    element(0x8, 0x60, padded('CT')),
    element(0x20, 0x32, padded(`-10\\4\\${zMm}`)),
    element(0x20, 0x37, padded('1\\0\\0\\0\\-1\\0')),
    element(0x28, 0x10, words(2)),
    element(0x28, 0x11, words(3)),
    element(0x28, 0x30, padded('8\\10')),
    element(0x28, 0x100, words(16)),
    element(0x28, 0x1052, padded('-1000')),
    element(0x28, 0x1053, padded('2')),
    ...[words(0x88, 0x200), type, words(0xffff, 0xffff, 0xfffe, 0xe000, 0xffff, 0xffff)],
    words(0x28, 0x10, 2, 0, 64),
    words(0xfffe, 0xe00d, 0, 0, 0xfffe, 0xe0dd, 0, 0),
    element(0x7fe0, 0x10, words(...pixels)),
  ])
}

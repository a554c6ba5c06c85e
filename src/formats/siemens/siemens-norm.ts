import { planeCount } from '../../solver/geometry/sinogram-layout.js'
import { openData } from '../interfile/interfile-data.js'
import type { InterfileHeader } from '../interfile/interfile-header.js'
import type { ComponentsFile, Reading } from '../opened-file.js'
import { gapEfficiencies } from '../scanners/named-scanners.js'
import { readSiemensLayout } from './siemens-layout.js'

const USED = ['geometric effects', 'crystal interference', 'crystal efficiencies', 'axial effects']

/** The components are combined as STIR combines them. Those for dead time are not used. */
export async function openSiemensNorm(header: InterfileHeader, reading: Reading): Promise<ComponentsFile> {
  const names = Array.from({ length: header.count('number of normalization components') }, (_, index) =>
    header.text(`normalization component [${index + 1}]`)?.toLowerCase(),
  )
  const sets = USED.map((name) => names.indexOf(name) + 1)
  if (sets.includes(0)) throw header.fault(`lacks the component "${USED[sets.indexOf(0)]}"`)
  const sizes = sets.map((set) => header.numbers(`matrix size [${set}]`) ?? header.missing(`matrix size [${set}]`))
  if (!sizes.flat().every((size) => Number.isInteger(size) && size > 0 && size < 2 ** 20))
    throw header.fault('gives a component a size that is not a whole number above 0')
  const { layout: stated, order } = readSiemensLayout(header, sizes[0][0])
  const layout = { ...stated, tof: null }
  const { name, rings, detectorsPerRing } = layout.scanner
  const expected = [
    [layout.bins, 2 * rings - 1],
    [Math.min(sizes[1][0], detectorsPerRing), layout.bins],
    [detectorsPerRing, rings],
    [planeCount(layout)],
  ]
  for (const [index, size] of expected.entries()) {
    if (size.join() !== sizes[index].join())
      throw header.badValue(`matrix size [${sets[index]}]`, `{${size.join()}} for the ${USED[index]} of the ${name}`)
  }
  const lengths = expected.map((size) => size.reduce((product, length) => product * length))
  const parts = await Promise.all(
    sets.map((set, index) => openData(header, lengths[index], reading, { set, isLast: false })),
  )
  const unused = names.filter((component) => component && !USED.includes(component)) as string[]

  async function readPart(index: number): Promise<Float32Array> {
    const values = new Float32Array(lengths[index])
    await parts[index].stream((read) => read(values))
    if (values.every((value) => value >= 0 && value < Infinity)) return values
    throw header.fault(`has ${USED[index]} that are negative, NaN or infinite`)
  }

  return {
    kind: 'components',
    path: header.path,
    format: 'Siemens normalisation',
    dataPath: parts[0].dataPath,
    storage: parts[0].storage,
    durationSeconds: null,
    layout,
    facts: [{ label: 'Components', value: USED.join(', ') }],
    ignored: [...unused, ...header.ignored()],
    warnings: [...new Set(header.warnings)],
    async read() {
      const [geometric, interference, crystals, stored] = await Promise.all(USED.map((_, index) => readPart(index)))
      // The mMR's file has each block's gap after the block, and its sinograms have it before.
      const turn = name === 'Siemens mMR' ? detectorsPerRing - 1 : 0
      const gaps = gapEfficiencies(layout.scanner)
      const efficiencies = crystals.map((_, crystal) => {
        const position = crystal % detectorsPerRing
        return crystals[crystal - position + ((position + turn) % detectorsPerRing)] * (gaps?.[crystal] ?? 1)
      })
      const bySegment: Float32Array[] = []
      let at = 0
      for (const segment of order.segments)
        bySegment[segment] = stored.subarray(at, (at += layout.segments[segment].planes))
      const axial = Float32Array.from(
        bySegment.flatMap((values) => [...values]),
        (value) => (value > 0 ? 1 / value : 0),
      )
      return { layout, geometric, interference, efficiencies, axial }
    },
  }
}

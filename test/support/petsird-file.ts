// A small PETSIRD file with a schema of its own, in the shape of version 0.10.
const vector = (items, length) => ({ vector: { items, length } })
const table = (items) => ({ name: 'P.Table', typeArguments: [items] })
const record = (name, fields) => ({ name, fields: Object.entries(fields).map(([name, type]) => ({ name, type })) })
const floatArray = (dimensions) => ({ array: { items: 'float32', dimensions } })
const SCHEMA = {
  protocol: {
    name: 'PETSIRD',
    sequence: [
      { name: 'header', type: 'P.Header' },
      {
        name: 'timeBlocks',
        type: {
          stream: { items: ['EventTimeBlock', 'BedMovementTimeBlock'].map((tag) => ({ tag, type: `P.${tag}` })) },
        },
      },
    ],
  },
  types: [
    { name: 'Table', typeParameters: ['T'], type: vector(vector('T')) },
    { ...record('Replicated', { object: 'T', transforms: vector('P.Transform') }), typeParameters: ['T'] },
    record('Transform', { matrix: floatArray([{ length: 3 }, { length: 4 }]) }),
    record('Corner', { c: floatArray([{ length: 3 }]) }),
    record('Box', { corners: vector('P.Corner', 8) }),
    record('Solid', { shape: 'P.Box' }),
    record('Module', { detectingElements: { name: 'P.Replicated', typeArguments: ['P.Solid'] } }),
    record('Geometry', { replicatedModules: vector({ name: 'P.Replicated', typeArguments: ['P.Module'] }) }),
    record('Edges', { edges: floatArray(1) }),
    record('PairTable', { values: table('float32') }),
    record('Efficiencies', {
      calibrationFactor: 'float32',
      detectionBinEfficiencies: vector(vector('float32')),
      modulePairSGIDLUT: table(table('int32')),
      modulePairEfficienciesVectors: table(vector('P.PairTable')),
    }),
    record('Scanner', {
      modelName: 'string',
      scannerGeometry: 'P.Geometry',
      tofBinEdges: table('P.Edges'),
      tofResolution: table('float32'),
      eventEnergyBinEdges: vector('P.Edges'),
      energyResolutionAt511: vector('float32'),
      detectionEfficiencies: 'P.Efficiencies',
    }),
    record('Header', { scanner: 'P.Scanner' }),
    record('Event', { detectionBins: vector('uint32', 2), tofIdx: 'uint32' }),
    record('Interval', { start: 'uint32', stop: 'uint32' }),
    record('EventTimeBlock', {
      timeInterval: 'P.Interval',
      promptEvents: table(vector('P.Event')),
      delayedEvents: table(vector('P.Event')),
    }),
    record('BedMovementTimeBlock', { transform: 'P.Transform' }),
  ],
}

const whole = (value) => (value < 128 ? [value] : [128 + (value % 128), ...whole(Math.floor(value / 128))])
const floats = (...values) => [...new Uint8Array(Float32Array.from(values).buffer)]
const list = (items) => [whole(items.length), items]
const floatList = (values) => list(values.map((value) => floats(value)))
const text = (string) => list([...Buffer.from(string)])
const one = (item) => list([list([item])])
const range = (length) => [...Array(length).keys()]
const turn = (angle, z = 0) =>
  floats(Math.cos(angle), -Math.sin(angle), 0, 0, Math.sin(angle), Math.cos(angle), 0, 0, 0, 0, 1, z)

export const eventBlock = (startMs, prompts, delayeds = []) => [
  [0, whole(startMs), whole(startMs + 1000)],
  [prompts, delayeds].map((events) => one(list(events.map((event) => event.map(whole))))),
]
export const bedBlock = (zMm) => [1, turn(0, zMm)]

/**
 * 12 modules of 2 crystals, 100 mm from the axis, with 2 energy windows. Bin b has the efficiency 1 + b, and entry (i, j)
 * of the one table is 1 + 4i + j. Modules less than 3 apart are not in coincidence.
 */
export function petsirdBytes(blocks) {
  const corners = range(8).map((corner) => floats(corner & 1 ? 105 : 95, corner & 2 ? 4 : -4, corner & 4 ? 8 : 0))
  const modules = [corners, list([turn(0, -8), turn(0)]), list(range(12).map((module) => turn((module * Math.PI) / 6)))]
  // A signed number n is stored as 2n, or as −2n − 1 if it is negative.
  const groups = range(12).map((first) =>
    list(range(first + 1).map((second) => Number(first - second < 3 || first - second > 9))),
  )
  const pairTable = list(range(4).map((row) => floatList(range(4).map((column) => 1 + 4 * row + column))))
  const header = [
    [text('Bench'), list([modules]), one(floatList([-60, -20, 20, 60])), one(floats(45))],
    [list([floatList([430, 500, 650])]), floatList([0.11])],
    [floats(0.25), list([floatList(range(48).map((bin) => 1 + bin))]), one(list(groups)), one(list([pairTable]))],
  ]
  return Buffer.from(
    [...Buffer.from('yardl\x01\0\0\0'), text(JSON.stringify(SCHEMA)), header, list(blocks), 0].flat(Infinity),
  )
}

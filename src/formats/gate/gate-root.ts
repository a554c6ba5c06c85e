import { InputError } from '../../solver/input-error.js'
import { streamFile } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import type { ListFile, Reading } from '../opened-file.js'
import { BATCH_EVENTS, createCoincidences, GateEvents, gateList, type Coincidences } from './gate-coincidences.js'
import { withRootTrees, type RootTree } from './root-file.js'

/** How GATE 9 and the two sorters of GATE 10 name their branches: @ stands for the axis and # for the photon. */
const DIALECTS = [
  { hit: 'globalPos@#', time: 'time#', source: 'sourcePos@#', energy: 'energy#', secondsPerUnit: 1 },
  {
    hit: 'PostPosition_@#',
    time: 'GlobalTime#',
    source: 'EventPosition_@#',
    energy: 'TotalEnergyDeposit#',
    secondsPerUnit: 1e-9,
  },
  {
    hit: 'PostPosition#_@',
    time: 'GlobalTime#',
    source: 'EventPosition#_@',
    energy: 'TotalEnergyDeposit#',
    secondsPerUnit: 1e-9,
  },
]

const DELAYED_TREE = /delay/i

/** A tree of coincidences, and the names of its branches. A group that is not all there is empty. */
interface CoincidenceTree {
  readonly tree: RootTree
  readonly hits: string[]
  readonly times: string[]
  readonly source: string[]
  readonly energies: string[]
  readonly secondsPerUnit: number
}

export function isRoot(start: Buffer): boolean {
  return start.toString('latin1', 0, 5) === 'root\0'
}

function asCoincidences(tree: RootTree): CoincidenceTree | null {
  const group = (pattern: string, photons: string[], axes: string[]): string[] => {
    const names = photons.flatMap((photon) => axes.map((axis) => pattern.replace('#', photon).replace('@', axis)))
    return names.every((name) => tree.branches.includes(name)) ? names : []
  }
  for (const { hit, time, source, energy, secondsPerUnit } of DIALECTS) {
    const hits = group(hit, ['1', '2'], ['X', 'Y', 'Z'])
    if (hits.length === 0) continue
    return {
      tree,
      hits,
      times: group(time, ['1', '2'], ['']),
      source: group(source, ['1'], ['X', 'Y', 'Z']),
      energies: group(energy, ['1', '2'], ['']),
      secondsPerUnit,
    }
  }
  return null
}

/** Each batch overwrites the last. */
async function* batchesOf(from: CoincidenceTree, into: Coincidences, reading: Reading): AsyncGenerator<Coincidences> {
  const { tree, hits, times, source, energies, secondsPerUnit } = from
  const columns = [
    ...into.hitsMm.map((values, index) => ({ values, fill: tree.column(hits[index]) })),
    ...into.seconds.map((values, index) => ({ values, fill: tree.column(times[index]) })),
    ...into.sourceMm.map((values, index) => ({ values, fill: tree.column(source[index]) })),
    ...into.energiesMeV.map((values, index) => ({ values, fill: tree.column(energies[index]) })),
  ]
  for (let first = 0; first < tree.entries; first += BATCH_EVENTS) {
    reading.signal?.throwIfAborted()
    into.count = Math.min(BATCH_EVENTS, tree.entries - first)
    for (const { values, fill } of columns) await fill(values.subarray(0, into.count))
    for (const values of into.seconds) for (let event = 0; event < into.count; event++) values[event] *= secondsPerUnit
    yield into
  }
}

/** The prompts, the delayeds if there are any, and the names of the other trees of coincidences. */
async function chooseTrees(
  path: string,
  names: string[],
  openTree: (name: string) => Promise<RootTree>,
): Promise<{ prompts: CoincidenceTree; delayeds?: CoincidenceTree; others: string[] }> {
  const found: CoincidenceTree[] = []
  for (const name of names.filter((name) => !/^(Hits|Singles|OpticalData)$/.test(name))) {
    const tree = asCoincidences(await openTree(name))
    if (tree && tree.tree.entries > 0) found.push(tree)
  }
  const candidates = found.filter(({ tree }) => !DELAYED_TREE.test(tree.name))
  const prompts = candidates.find(({ tree }) => tree.name === 'Coincidences') ?? candidates[0]
  if (!prompts) {
    const trees = names.length > 0 ? `its trees are ${plainText(names.join(', '), 200)}` : 'it has no trees'
    throw new InputError(`${path} is a ROOT file with no GATE coincidences that have both hits' positions (${trees}).`)
  }
  const delayeds = found.find(({ tree, times }) => DELAYED_TREE.test(tree.name) && times.length >= prompts.times.length)
  const others = found
    .filter((other) => other !== prompts && other !== delayeds)
    .map(({ tree }) => plainText(tree.name))
  return { prompts, delayeds, others }
}

export function openGateRoot(path: string, reading: Reading): Promise<ListFile> {
  const stream: ListFile['stream'] = (_, visit) =>
    // Baskets are read out of order, so the hash for the report takes a pass of its own.
    streamFile(path, reading, () =>
      withRootTrees(path, async (names, openTree) => {
        const { prompts, delayeds } = await chooseTrees(path, names, openTree)
        const [buffer, events] = [createCoincidences(prompts.times.length > 0), new GateEvents()]
        for (const tree of delayeds ? [prompts, delayeds] : [prompts]) {
          for await (const batch of batchesOf(tree, buffer, reading)) visit(events.batch(batch, tree === delayeds))
        }
        return { warnings: events.warnings(path) }
      }),
    )

  return withRootTrees(path, async (names, openTree) => {
    const { prompts, delayeds, others } = await chooseTrees(path, names, openTree)
    const sample = createCoincidences(prompts.times.length > 0, prompts.source.length > 0, prompts.energies.length > 0)
    await batchesOf(prompts, sample, reading).next()
    const [promptsName, delayedsName] = [prompts, delayeds].map((found) => found && plainText(found.tree.name))
    return {
      ...gateList(path, sample),
      format: 'GATE ROOT coincidences',
      storage: `the tree ${promptsName}${delayedsName ? `, and delayeds in the tree ${delayedsName}` : ''}`,
      ignored: names.map((name) => plainText(name)).filter((name) => name !== promptsName && name !== delayedsName),
      warnings: others.map(
        (name) => `${path} also has coincidences in the tree ${name}, but only ${promptsName} is used.`,
      ),
      stream,
    }
  })
}

// npm run bench [-- PART... [--views N] [--against RELEASE] [--cache FOLDER] [--scale SHARE]]. See docs/performance.md.
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { anatomyRows } from './anatomy.js'
import { fileParts } from './file-to-image.js'
import { printTable, type Row } from './measure.js'
import { passRows, policyRows, verdictRows } from './passes.js'
import { findPeers } from './peers.js'
import { listRows, sinogramRows } from './projectors.js'
import { scatterRows } from './scatter.js'
import { eventRows, mmrRows } from './whole-runs.js'

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    views: { type: 'string' },
    against: { type: 'string' },
    cache: { type: 'string', default: 'build/scans' },
    scale: { type: 'string', default: '1' },
  },
})
const peers = findPeers(2)
const [{ isFast }] = peers
const parts: Record<string, () => Promise<Row[]>> = {
  sinogram: () => sinogramRows(peers, Number(values.views ?? (isFast ? 21 : 2))),
  list: () => listRows(peers, Math.round(Number(values.scale) * (isFast ? 1e7 : 2e5))),
  passes: passRows,
  verdicts: verdictRows,
  policies: policyRows,
  anatomy: anatomyRows,
  mmr: mmrRows,
  events: eventRows,
  scatter: scatterRows,
  ...fileParts({ against: values.against, cache: values.cache, scale: Number(values.scale) }),
}

const rows: Row[] = []
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
  if (!(name in parts)) throw new Error(`There is no part ${name}. The parts are ${Object.keys(parts).join(', ')}.`)
  console.error(`Measuring: ${name}`)
  rows.push(...(await parts[name]()))
}
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}.`)
printTable(
  ['Work', 'Ours', 'Peer', 'Ratio', 'Target'],
  rows.map(({ work, ours, peer, ratio, target }) => [work, ours, peer, ratio, target]),
)

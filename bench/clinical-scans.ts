// Simulated scans of today's scanners, written as the files that a user would bring.
import { appendFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { writeInterfileImage } from '../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../src/formats/interfile/interfile-sinogram.js'
import { centredGrid, type Grid } from '../src/solver/geometry/grid.js'
import {
  MM_PER_PS,
  segmentsForSpan,
  tofBinCount,
  totalBinCount,
  type SinogramLayout,
} from '../src/solver/geometry/sinogram-layout.js'
import { createSinogram } from '../src/solver/geometry/sinogram.js'
import { attenuate, projectVolume } from '../src/solver/projectors/project-volume.js'
import { seededRandom, type Random } from '../src/solver/random.js'
import { bodyPhantom, samplePoisson, voxelise } from '../src/solver/simulation/index.js'
import { summarise } from '../src/solver/value-summary.js'
import { mmrGrid, mmrLayout } from './mmr.js'

const mctLayout: SinogramLayout = {
  scanner: {
    name: 'Of the mCT’s size',
    rings: 55,
    detectorsPerRing: 672,
    radiusMm: 427.7,
    ringPitchMm: 4.054,
    viewOffsetRad: 0,
    defaultBinMm: 2.036,
  },
  views: 168,
  bins: 400,
  arcBinMm: null,
  segments: segmentsForSpan(55, 11, 49),
  tof: { count: 13, widthMm: 312 * MM_PER_PS, fwhmMm: 580 * MM_PER_PS },
}

/** The simulated crystals have no gaps, so a scanner must not bear a real one's name. */
export const SINOGRAM_SCANS = {
  mmr: {
    layout: { ...mmrLayout, scanner: { ...mmrLayout.scanner, name: 'Of the mMR’s size' } },
    grid: mmrGrid,
    counts: 180e6,
    backgroundShare: 0.2,
  },
  mct: {
    layout: mctLayout,
    grid: centredGrid([200, 200, 109], [4.073, 4.073, 2.027]),
    counts: 92e6,
    backgroundShare: 0.4,
  },
}

/** The same scanner with a share of its rings. */
function shortened(layout: SinogramLayout, grid: Grid, scale: number): { layout: SinogramLayout; grid: Grid } {
  const rings = Math.max(2, Math.round(scale * layout.scanner.rings))
  const reach = Math.min(rings - 1, layout.segments.at(-1)!.maxRingDifference)
  return {
    layout: { ...layout, scanner: { ...layout.scanner, rings }, segments: segmentsForSpan(rings, 11, reach) },
    grid: centredGrid([grid.size[0], grid.size[1], 2 * rings - 1], grid.voxelMm),
  }
}

/** Writes the body phantom's prompts.hs, mumap.hv and background.hs. The background is even, and has no TOF axis. */
export async function writeSinogramScan(folder: string, name: keyof typeof SINOGRAM_SCANS, scale = 1): Promise<void> {
  const whole = SINOGRAM_SCANS[name]
  const { layout, grid } = shortened(whole.layout, whole.grid, scale)
  const bins = totalBinCount(layout)
  const counts = (whole.counts * bins) / totalBinCount(whole.layout)
  const { truth, muMap } = voxelise(bodyPhantom, grid)
  const prompts = await projectVolume(truth, layout)
  await attenuate(prompts, muMap)
  const gain = ((1 - whole.backgroundShare) * counts) / (await summarise(prompts.views, undefined)).sum
  const [floor, random] = [(whole.backgroundShare * counts) / bins, seededRandom(1)]
  let filled = 0
  for (const view of prompts.views)
    for (let i = 0; i < view.length; i++) if ((view[i] = samplePoisson(gain * view[i] + floor, random)) > 0) filled++
  console.error(`  ${Math.round((100 * filled) / bins)}% of the bins have counts.`)
  await writeInterfileSinogram(join(folder, 'prompts.hs'), prompts)
  await writeInterfileImage(join(folder, 'mumap.hv'), muMap)
  const background = createSinogram({ ...layout, tof: null })
  for (const view of background.views) view.fill(floor * tofBinCount(layout))
  await writeInterfileSinogram(join(folder, 'background.hs'), background)
}

export interface RingScanner {
  readonly rings: number
  readonly perRing: number
  readonly radiusMm: number
  readonly pitchMm: number
  readonly tofFwhmPs: number
}

export const LONG_SCANNER: RingScanner = { rings: 320, perRing: 760, radiusMm: 410, pitchMm: 3.3, tofFwhmPs: 225 }

interface Coincidence {
  /** Crystals are numbered ring · crystals in a ring + position. */
  readonly first: number
  readonly second: number
  /** The first photon's time of flight less the second's. */
  readonly tofPs: number
}

/** A decay in a torso as long as the scanner, 340 by 240 mm with a hot core, whose photons both reach the rings. */
function drawCoincidence({ rings, perRing, radiusMm, pitchMm, tofFwhmPs }: RingScanner, random: Random): Coincidence {
  for (;;) {
    const [reach, turn] = [(random() < 0.1 ? 0.2 : 1) * Math.sqrt(random()), 2 * Math.PI * random()]
    const [x, y, z] = [170 * reach * Math.cos(turn), 120 * reach * Math.sin(turn), rings * pitchMm * random()]
    const [angle, rise] = [2 * Math.PI * random(), 2 * random() - 1]
    const [dx, dy, flat] = [Math.cos(angle), Math.sin(angle), Math.sqrt(1 - rise * rise)]
    const middleMm = -(x * dx + y * dy)
    const halfMm = Math.sqrt(middleMm ** 2 + radiusMm ** 2 - x * x - y * y)
    const [first, second] = [middleMm - halfMm, middleMm + halfMm].map((mm) => {
      const ring = Math.floor((z + (mm * rise) / flat) / pitchMm)
      const position = Math.round((Math.atan2(y + mm * dy, x + mm * dx) / (2 * Math.PI) + 1) * perRing) % perRing
      return ring >= 0 && ring < rings ? ring * perRing + position : -1
    })
    if (first < 0 || second < 0) continue
    const noise = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())
    return { first, second, tofPs: -middleMm / flat / MM_PER_PS + (noise * tofFwhmPs) / 2.355 }
  }
}

const keys = (entries: Record<string, unknown>): string =>
  Object.entries(entries)
    .map(([key, value]) => `${key}: ${value}\n`)
    .join('')

const PIECE_EVENTS = 1e5

/** Writes list.cdh, a CASToR list with times of flight, and its scanner. `randomsRate` is that of each LOR, if any. */
export function writeList(folder: string, scanner: RingScanner, events: number, randomsRate?: number): string {
  const { rings, perRing, radiusMm, pitchMm, tofFwhmPs } = scanner
  const geometry = {
    modality: 'PET',
    'scanner name': 'ring',
    'scanner radius': radiusMm - 10,
    'number of layers': 1,
    'number of elements': rings * perRing,
    'number of rsectors': perRing,
    'number of crystals transaxial': 1,
    'number of crystals axial': rings,
    'crystals size trans': 3,
    'crystals size axial': pitchMm,
    'crystals size depth': 20,
    'voxels number transaxial': 96,
    'voxels number axial': 2 * rings,
    'field of view transaxial': 384,
    'field of view axial': rings * pitchMm,
  }
  const header = {
    'Data filename': 'list.cdf',
    'Number of events': events,
    'Scanner name': 'ring',
    'Data mode': 'list-mode',
    'Data type': 'PET',
    'Random correction flag': Number(randomsRate !== undefined),
    'TOF information flag': 1,
    'TOF resolution (ps)': tofFwhmPs,
    'List TOF measurement range (ps)': 4700,
    'Start time (s)': 0,
    'Duration (s)': 100,
  }
  writeFileSync(join(folder, 'ring.geom'), keys(geometry))
  writeFileSync(join(folder, 'list.cdh'), keys(header))
  writeFileSync(join(folder, 'list.cdf'), '')

  const random = seededRandom(1)
  const words = new Uint32Array(5 * PIECE_EVENTS)
  const floats = new Float32Array(words.buffer)
  for (let event = 0; event < events;) {
    let at = 0
    for (const last = Math.min(events, event + PIECE_EVENTS); event < last; event++) {
      const { first, second, tofPs } = drawCoincidence(scanner, random)
      words[at++] = (1e5 * event) / events
      if (randomsRate !== undefined) floats[at++] = randomsRate
      floats[at++] = tofPs
      words[at++] = first
      words[at++] = second
    }
    appendFileSync(join(folder, 'list.cdf'), words.subarray(0, at))
  }
  return join(folder, 'list.cdh')
}

/** Writes events.csv: the rings, crystals and times of coincidences on a scanner of the mMR's size. */
export function writeEventTable(folder: string, events: number): void {
  const scanner = { rings: 64, perRing: 504, radiusMm: 335, pitchMm: 4.0625, tofFwhmPs: 0 }
  const [path, random] = [join(folder, 'events.csv'), seededRandom(1)]
  const cellsOf = (crystal: number): string => `${Math.floor(crystal / scanner.perRing)},${crystal % scanner.perRing}`
  writeFileSync(path, 'ring1,crystal1,ring2,crystal2,time_ms\n')
  for (let event = 0; event < events;) {
    let text = ''
    for (const last = Math.min(events, event + PIECE_EVENTS); event < last; event++) {
      const { first, second } = drawCoincidence(scanner, random)
      text += `${cellsOf(first)},${cellsOf(second)},${((1e5 * event) / events).toFixed(3)}\n`
    }
    appendFileSync(path, text)
  }
}

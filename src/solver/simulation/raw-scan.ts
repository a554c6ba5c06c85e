// A scan as a scanner would give it: prompts that hold randoms and scatter, delayeds, and crystals of uneven efficiency.
import type { ComputeOptions } from '../compute/threads.js'
import { calibratedPairs, markOf, type ScannerCalibration } from '../corrections/calibration/scanner-calibration.js'
import { branchingRatioOf, undecayedSeconds } from '../corrections/decay.js'
import { PairModel } from '../corrections/normalisation/pair-model.js'
import { comptonTables, type EnergyWindow } from '../corrections/scatter/compton.js'
import { chooseResolution } from '../corrections/scatter/resolution.js'
import { sinogramOutline } from '../corrections/scatter/scan-scatter.js'
import { scatterBackground } from '../corrections/scatter/scatter-background.js'
import { bulkOf, mediumOf } from '../corrections/scatter/scene.js'
import { simulateScatter } from '../corrections/scatter/simulate-scatter.js'
import { cylinderDetector } from '../geometry/detector.js'
import { centredGrid, type Volume } from '../geometry/grid.js'
import { PairBins } from '../geometry/pair-bins.js'
import type { CylindricalScanner } from '../geometry/sinogram-layout.js'
import type { Sinogram } from '../geometry/sinogram.js'
import { withProjectors } from '../projectors/projectors.js'
import { seededRandom, type Random } from '../random.js'
import { summarise } from '../value-summary.js'
import { lineIntegrals } from './line-integrals.js'
import { samplePoisson } from './poisson.js'
import { checkRecipe, type ScanRecipe } from './simulate-scan.js'
import { voxelise } from './voxelise.js'

export interface RawScan {
  readonly prompts: Sinogram
  readonly delayeds: Sinogram
  /** What a perfect calibration of the scanner would find. */
  readonly calibration: ScannerCalibration
  /** In Bq/mL at the start of the scan. */
  readonly truth: Volume
  readonly muMap: Volume
}

export const RAW_ACQUISITION = {
  durationSeconds: 900,
  calibration: { isotope: 'F-18' },
  energy: { lowKeV: 435, highKeV: 650, resolution: 0.12 } satisfies EnergyWindow,
}
/** Of the phantom's tissue of activity 1. */
const BQ_PER_ML = 5000
const RANDOMS_SHARE = 0.15
const BLOCK_CRYSTALS = 8
/** Each block's and each crystal's efficiency is uniform within these shares of 1. */
const [BLOCK_SPREAD, CRYSTAL_SPREAD] = [0.12, 0.08]
const ANNIHILATIONS = 600_000

function unevenCrystals({ rings, detectorsPerRing: perRing }: CylindricalScanner, random: Random): number[] {
  const around = (spread: number): number => 1 + spread * (2 * random() - 1)
  const blocks = Array.from({ length: rings * perRing }, () => around(BLOCK_SPREAD))
  const firstOfBlock = (index: number): number => index - (index % BLOCK_CRYSTALS)
  return blocks.map((_, crystal) => {
    const ofBlock = blocks[firstOfBlock(Math.floor(crystal / perRing)) * perRing + firstOfBlock(crystal % perRing)]
    return Number((ofBlock * around(CRYSTAL_SPREAD)).toFixed(3))
  })
}

/** The scatter comes from the same simulation that estimates it, so such a scan shows the way but is no test of that. */
async function scatterOf(
  { layout, grid, phantom, seed }: ScanRecipe,
  options: ComputeOptions,
): Promise<(view: number) => Float32Array> {
  const scanner = sinogramOutline(layout)
  const coarse = centredGrid(
    [grid.size[0] >> 1, grid.size[1] >> 1, grid.size[2]],
    [2 * grid.voxelMm[0], 2 * grid.voxelMm[1], 2 * grid.voxelMm[2]],
  )
  const { truth: activity, muMap } = voxelise(phantom, coarse)
  const bulk = bulkOf(muMap, scanner.surface)!
  const { table: shape, cubeMm } = chooseResolution(scanner, bulk)
  const muPerCm = mediumOf(muMap, bulk, scanner.surface, cubeMm)
  const job = {
    muPerCm,
    activity,
    compton: comptonTables(RAW_ACQUISITION.energy),
    shape,
    annihilations: ANNIHILATIONS,
    seed: 1000 + (seed % 1000),
  }
  const table = await withProjectors(options, (projectors) => simulateScatter(projectors, job))
  return (await scatterBackground(table, 0, null).inBins(layout)).view
}

/** For a layout without TOF whose bins are pairs of crystals. */
export async function simulateRawScan(recipe: ScanRecipe, options: ComputeOptions = {}): Promise<RawScan> {
  checkRecipe(recipe)
  const { layout, grid, phantom, counts, seed } = recipe
  const random = seededRandom(seed)
  const flat = { stepMm: 1, factors: [1] }
  const factors = {
    pairWeights: 'solid-angle',
    radial: flat,
    axial: flat,
    efficiencies: unevenCrystals(layout.scanner, random),
  } as const
  const pairs = calibratedPairs(new PairModel(cylinderDetector(layout), new PairBins(layout)), factors)
  const scatter = await scatterOf(recipe, options)
  const detection = await pairs.summedInto(layout)
  const delayeds = await pairs.withGeometry(null).summedInto(layout)
  const { emission: prompts, transmission } = lineIntegrals(layout, phantom)
  for (const [view, values] of prompts.views.entries()) {
    const [scattered, survival, efficiency] = [scatter(view), transmission.views[view], detection.views[view]]
    for (let at = 0; at < values.length; at++) values[at] = efficiency[at] * (survival[at] * values[at] + scattered[at])
  }
  const scale = ((1 - RANDOMS_SHARE) * counts) / (await summarise(prompts.views, undefined)).sum
  const randomsScale = (RANDOMS_SHARE * counts) / (await summarise(delayeds.views, undefined)).sum
  for (const [view, values] of prompts.views.entries()) {
    const randoms = delayeds.views[view]
    for (let at = 0; at < values.length; at++) {
      values[at] = samplePoisson(scale * values[at] + randomsScale * randoms[at], random)
      randoms[at] = samplePoisson(randomsScale * randoms[at], random)
    }
  }

  const { calibration: nuclide, durationSeconds, energy } = RAW_ACQUISITION
  const branchingRatio = branchingRatioOf(nuclide)!
  const factor = Number(
    ((BQ_PER_ML * undecayedSeconds(nuclide, durationSeconds) * branchingRatio) / scale).toPrecision(6),
  )
  const calibration = {
    scanner: markOf(pairs.detector),
    factor,
    ...nuclide,
    branchingRatio,
    needsFactors: false,
    lowKeV: energy.lowKeV,
    ...factors,
  }
  const { truth, muMap } = voxelise(phantom, grid)
  return {
    prompts,
    delayeds,
    calibration,
    muMap,
    truth: { grid, values: truth.values.map((value) => BQ_PER_ML * value) },
  }
}

import { formatCount, formatGigabytes, LIMITS, memoryBytes } from '../../formats/io/limits.js'
import { planAxial } from '../../solver/compute/sinogram/axial-plan.js'
import {
  isWorthPacking,
  KERNEL_LIMIT_BYTES,
  LANDING_IMAGES,
  RESERVE_BYTES,
  roundUpTo4,
} from '../../solver/compute/image-layout.js'
import { areWorthPacking } from '../../solver/compute/sinogram/packed-factors.js'
import { defaultThreads } from '../../solver/compute/threads.js'
import type { Measurement } from '../../solver/corrections/measurement.js'
import { isSmallCylinder } from '../../solver/corrections/sensitivity/sensitivity.js'
import { mapAxes, voxelCount, type Grid } from '../../solver/geometry/grid.js'
import { tofBinCount, totalBinCount } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { chooseNoise, CountSums, type CountStatistics } from '../../solver/recon/noise.js'
import type { Scan } from '../open/scan.js'
import { parseSettings, type Settings, type SettingsInput } from '../settings.js'
import { mayPackShares, mayRoundGradients } from './packing.js'
import { runGrid } from './run-grid.js'
import { chooseVariant } from './solver-choice.js'
import { mostSubsets, usualSubsets, type Counted } from './subset-count.js'

export interface MemoryEstimate {
  /** The peak of the whole process, the open scan and the checkpoints included. */
  readonly totalBytes: number
  /** The part of it that lies in the kernels' memory, which cannot pass 4 GB. */
  readonly kernelBytes: number
}

/** What of a scan decides the memory that a run needs. */
export interface ScanSize {
  readonly name: string
  readonly counted: Counted
  readonly statistics: CountStatistics
  /** The bytes of the data, and of one projection of them. */
  readonly dataBytes: number
  readonly projectionBytes: number
  /** How many images guide the run. */
  readonly guides: number
  /** Whether a list's sensitivity goes through the sinogram kernel. */
  readonly hasSinogramSensitivity: boolean
}

/** A solver's state that is larger is written to its checkpoint, but never copied. */
export const MOST_COPIED_BYTES = 2 ** 30
const PROCESS_BYTES = 120e6
/** Of a thread's own heap, and of its scratch space among the kernels. */
const THREAD_BYTES = 20e6
const THREAD_SCRATCH_BYTES = 2e6

/**
 * What each kind of solver holds beside the subsets' images: images, float64 vectors of an image's length, and
 * projections of all the data. `saved` is how many of the first two a checkpoint copies.
 */
const HOLDINGS = {
  em: { images: 9, vectors: 0, projections: 0, saved: { images: 4, vectors: 0 } },
  subsets: { images: 15, vectors: 0, projections: 0, saved: { images: 5, vectors: 0 } },
  full: { images: 14, vectors: 11, projections: 5, saved: { images: 3, vectors: 4 } },
}
const PSF_IMAGES = 1 + LANDING_IMAGES
const WARM_START_IMAGES = 6
/** For each of κ, the anatomy and the start. */
const GUIDE_IMAGES = 5
/** The last checkpoint is still there while the next is copied. */
const CHECKPOINT_COPIES = 2
/** The result, its filtered copy, and an export's buffer. */
const RESULT_COPIES = 3

function solverKind({ kind }: Counted, settings: Settings): keyof typeof HOLDINGS {
  if (settings.algorithm !== 'uigm') return 'em'
  return chooseVariant(kind, settings, []) === 'subsets' ? 'subsets' : 'full'
}

function priorImages({ kind }: Counted, { kappa }: Settings, guides: number): number {
  const ofKappa = kappa === 'auto' ? GUIDE_IMAGES : kind === 'list' || kappa === 'sparse' ? 1 : 0
  return ofKappa + GUIDE_IMAGES * guides
}

const bytesIn = (arrays: readonly (ArrayBufferView | null | undefined)[]): number =>
  arrays.reduce((total, array) => total + (array?.byteLength ?? 0), 0)

/** The bytes of the data, and of one projection of them. */
function dataSizes(
  measurement: Measurement,
  scatter: Settings['scatter'],
): { dataBytes: number; projectionBytes: number } {
  if (measurement.kind === 'list') {
    const { chunks, crystals, count } = measurement.events
    // The model adds a background to each event.
    return { dataBytes: bytesIn([...chunks, crystals]) + 4 * count, projectionBytes: 4 * count }
  }
  if (measurement.kind === 'matrix') {
    const { matrix, counts } = measurement
    const dataBytes = bytesIn([matrix.rowStarts, matrix.columns, matrix.values]) + 4 * counts.byteLength
    return { dataBytes, projectionBytes: counts.byteLength }
  }
  const { counts, efficiency, pairEfficiency, muPerCm, background, additive, delayeds } = measurement
  const heldBytes = bytesIn([counts, efficiency, background, additive].flatMap((sinogram) => sinogram?.views ?? []))
  const projectionBytes = 4 * totalBinCount(counts.layout)
  const lorBytes = projectionBytes / tofBinCount(counts.layout)
  // The model makes an e and an r of its own, unless the scan's can serve as they are. Estimated scatter has a TOF axis.
  const isPacked = muPerCm && !efficiency?.layout.tof && areWorthPacking({ ...counts.layout, tof: null })
  const factorBytes = isPacked ? lorBytes / 2 : efficiency ? bytesIn(efficiency.views) : lorBytes
  const mayScatter = scatter === 'estimate' || (scatter !== 'none' && muPerCm && !background && !additive)
  const hasTofTerm = mayScatter || (additive && [additive, efficiency, background].some((term) => term?.layout.tof))
  const backgroundBytes = hasTofTerm ? projectionBytes : (additive ?? delayeds) ? lorBytes : 0
  const modelBytes = ((muPerCm ?? pairEfficiency) ? factorBytes : 0) + backgroundBytes
  return { dataBytes: heldBytes + modelBytes, projectionBytes }
}

/** One view stands for all, so that an estimate takes no time. */
function roughStatistics(measurement: Measurement): CountStatistics {
  const views = measurement.kind === 'sinogram' ? measurement.counts.views : []
  const { statistics } = new CountSums().add(views[0] ?? new Float32Array())
  return { ...statistics, bins: statistics.bins * views.length }
}

export function sizeOf({ measurement, guides, options, files }: Scan, { scatter }: Settings): ScanSize {
  return {
    name: files.counts,
    counted: measurement,
    statistics: roughStatistics(measurement),
    ...dataSizes(measurement, scatter ?? options.scatter),
    guides: Object.keys(guides ?? {}).length,
    hasSinogramSensitivity: measurement.kind === 'list' && !measurement.lors && isSmallCylinder(measurement.pairs),
  }
}

/** `leastKernelBytes` is what cannot lie beyond the kernels' memory. */
function estimate(size: ScanSize, grid: Grid, asked: Settings): MemoryEstimate & { leastKernelBytes: number } {
  const { counted, statistics, dataBytes, projectionBytes } = size
  const threads = counted.kind === 'matrix' ? 1 : (asked.threads ?? defaultThreads())
  const wanted = asked.algorithm === 'mlem' ? 1 : (asked.subsets ?? usualSubsets(counted, statistics, grid, asked))
  const kind = solverKind(counted, asked)
  const { images, vectors, projections, saved } = HOLDINGS[kind]
  const columns = (grid.size[0] + 2) * (grid.size[1] + 2)
  const valueBytes = counted.kind === 'matrix' ? 8 : 4
  const imageBytes = valueBytes * columns * roundUpTo4(grid.size[2] + 1)
  const subsets = Math.min(wanted, mostSubsets(counted))
  const usual = Math.min(usualSubsets(counted, statistics, grid, { algorithm: 'uigm' }), mostSubsets(counted))

  let projectorBytes = threads * (imageBytes + THREAD_SCRATCH_BYTES)
  let weightSinograms = 0
  if (counted.kind === 'sinogram') {
    const { resampling, phases, dataLength } = planAxial(counted.counts.layout, grid, false)
    if (resampling) projectorBytes += (threads + 1) * 4 * columns * phases * dataLength
    if (chooseNoise(asked.noise, statistics, asked.algorithm !== 'uigm').noise === 'gaussian') weightSinograms = 1
  } else if (size.hasSinogramSensitivity) {
    // That kernel's lattice has about two points for each plane.
    projectorBytes += 2 * (threads + 1) * imageBytes
  }
  const psfImages = asked.psf > 0 ? PSF_IMAGES : 0

  // The subsets of a list share one image of their sensitivity, and only the subsets variant keeps one more for each.
  const isLarge = counted.kind !== 'matrix' && isWorthPacking(imageBytes / 4, subsets)
  const mayRound = mayRoundGradients(asked, weightSinograms ? 'gaussian' : 'poisson')
  const gradients = kind === 'subsets' ? subsets / (isLarge && mayRound ? 2 : 1) : 0
  // A sinogram's gradients take the place of its subsets' sensitivities, unless only those are packed.
  const ofPacked = subsets / 2 + (mayRound ? 0 : gradients)
  const subsetImages = counted.kind === 'list' ? 1 + gradients : isLarge && mayPackShares(asked) ? ofPacked : subsets
  const solverImages =
    images + subsetImages + (asked.algorithm === 'uigm' ? priorImages(counted, asked, size.guides) : 0)
  const workingBytes = projectorBytes + (psfImages + solverImages) * imageBytes
  // With other than the usual subsets, the warm start is made in a pool of its own.
  const isWarmStartApart = asked.algorithm === 'uigm' && subsets !== usual
  const warmStartImages = psfImages + WARM_START_IMAGES + (counted.kind === 'list' ? 1 : usual)
  const warmStartBytes = isWarmStartApart ? projectorBytes + warmStartImages * imageBytes : 0

  const savedBytes = 8 * saved.vectors * voxelCount(grid) + saved.images * imageBytes
  const otherBytes =
    (projections + weightSinograms) * projectionBytes +
    (8 * vectors + valueBytes * RESULT_COPIES) * voxelCount(grid) +
    (savedBytes > MOST_COPIED_BYTES ? 0 : CHECKPOINT_COPIES * savedBytes)
  const isPooled = Number(counted.kind !== 'matrix')
  return {
    totalBytes: Math.ceil(
      PROCESS_BYTES + threads * THREAD_BYTES + dataBytes + workingBytes + warmStartBytes + otherBytes,
    ),
    kernelBytes: isPooled * Math.min(KERNEL_LIMIT_BYTES, Math.max(workingBytes, warmStartBytes)),
    leastKernelBytes: isPooled * (projectorBytes + LANDING_IMAGES * imageBytes + RESERVE_BYTES),
  }
}

/** The memory that a run will need. It allocates none of it. */
export function estimateMemory(scan: Scan, input: SettingsInput = {}): MemoryEstimate {
  const settings = parseSettings(input)
  const { totalBytes, kernelBytes } = estimate(sizeOf(scan, settings), runGrid(scan, settings), settings)
  return { totalBytes, kernelBytes }
}

/** Each thread adds to an image of its own in the kernels' memory. Unless a number is asked for, a run takes no more than fit. */
export function threadsThatFit(size: ScanSize, grid: Grid, settings: Settings): number {
  if (settings.threads) return settings.threads
  let threads = defaultThreads()
  const isBounded = voxelCount(grid) <= LIMITS.voxels && Math.max(...grid.size) <= LIMITS.axisLength
  while (
    isBounded &&
    threads > 1 &&
    estimate(size, grid, { ...settings, threads }).leastKernelBytes > KERNEL_LIMIT_BYTES
  )
    threads--
  return threads
}

/** The same field of view in voxels that are `factor` times as large. */
function coarsened({ size, voxelMm, originMm }: Grid, factor: number): Grid {
  const fewer = mapAxes((axis) => Math.max(1, Math.round(size[axis] / factor)))
  const larger = mapAxes((axis) => Number(((voxelMm[axis] * size[axis]) / fewer[axis]).toPrecision(3)))
  return { size: fewer, voxelMm: larger, originMm }
}

/** Refuses a run that has too many voxels or needs too much memory, and says what would fit. */
export function checkRunFits(scan: Scan, grid: Grid, settings: Settings): void {
  checkSizeFits(sizeOf(scan, settings), grid, settings)
}

/** Where the scan's size is known only within bounds, the `least` decides on a refusal and the `most` on its advice. */
export function checkSizeFits(least: ScanSize, grid: Grid, settings: Settings, most = least): void {
  const { counted: measurement, name } = least
  const presentBytes = memoryBytes()

  function excess(tried: Grid, asked: Settings, size = most): string | null {
    // A matrix's columns may all lie along x.
    if (measurement.kind !== 'matrix' && Math.max(...tried.size) > LIMITS.axisLength)
      return `is above the limit of ${formatCount(LIMITS.axisLength)} voxels along an axis`
    if (voxelCount(tried) > LIMITS.voxels) return `is above the limit of ${formatCount(LIMITS.voxels)} voxels`
    const { totalBytes, leastKernelBytes } = estimate(size, tried, asked)
    if (leastKernelBytes > KERNEL_LIMIT_BYTES)
      return `needs ${formatGigabytes(leastKernelBytes)} for the images that are projected, above the kernels’ ${formatGigabytes(KERNEL_LIMIT_BYTES)}`
    if (totalBytes <= presentBytes) return null
    return `needs ${formatGigabytes(totalBytes)} of memory, and there are ${formatGigabytes(presentBytes)}`
  }

  const fault = excess(grid, settings, least)
  if (!fault) return
  const remedies: string[] = []
  // A matrix fixes the number of voxels.
  for (let factor = 1.05; measurement.kind !== 'matrix' && factor < Math.max(...grid.size); factor *= 1.05) {
    const coarse = coarsened(grid, factor)
    if (excess(coarse, settings)) continue
    remedies.push(`--size ${coarse.size} --voxel ${coarse.voxelMm}`)
    break
  }
  const savings: [string, Partial<Settings>][] = [
    ['--variant subsets', { variant: 'subsets' }],
    ...[12, 6, 1].map((subsets): [string, Partial<Settings>] => [`--subsets ${subsets}`, { subsets }]),
    ...[4, 2, 1].map((threads): [string, Partial<Settings>] => [`--threads ${threads}`, { threads }]),
  ]
  const saving = savings.find(([, change]) => !excess(grid, { ...settings, ...change }))
  if (saving) remedies.push(saving[0])
  if (remedies.length === 0 && most !== least) return checkSizeFits(least, grid, settings)
  const advice = remedies.length > 0 ? `it would fit with ${remedies.join(', or with ')}` : 'no smaller grid would fit'
  throw new InputError(`A run of ${name} on ${grid.size.join(' × ')} voxels ${fault}; ${advice}.`)
}

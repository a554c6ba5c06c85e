// The cost of a forward and a back projection, against a peer on the same lines with the same threads.
import { EventListBuilder, sharedFloats, type EventList } from '../src/solver/geometry/event-list.js'
import { voxelCount, type Volume } from '../src/solver/geometry/grid.js'
import { MM_PER_PS, nominalRay, planeCount, planeEndsMm } from '../src/solver/geometry/sinogram-layout.js'
import { createSinogram } from '../src/solver/geometry/sinogram.js'
import { withProjectors, type Projectors, type ProjectorSpace } from '../src/solver/projectors/projectors.js'
import { imageLayout, imageToVolume, loadImage } from '../src/solver/compute/image-layout.js'
import { projectLine } from '../src/solver/projectors/reference-projector.js'
import { seededRandom } from '../src/solver/random.js'
import { inSeconds, percent, requireAgreement, seconds, times, typicalSeconds, type Row } from './measure.js'
import { mmrGrid, mmrLayout } from './mmr.js'
import { peakOperations } from './peak.js'
import type { Lines, Peer } from './peers.js'

/** Zeroes the voxels near and beyond the detectors, where the two projectors end their lines differently. */
function insideBore(volume: Volume): Volume {
  const layout = imageLayout(mmrGrid, 320)
  const image = new Float32Array(layout.length)
  loadImage(layout, volume.values, image)
  return imageToVolume(layout, image)
}

const noiseImage = (): Volume =>
  insideBore({ grid: mmrGrid, values: Float32Array.from({ length: voxelCount(mmrGrid) }, seededRandom(1)) })

/** The whole grid is in use: no line is shortened to a field of view. */
function loadSpace(
  projectors: Projectors,
  volume: Volume,
): { space: ProjectorSpace; image: Float32Array; accumulated: () => Promise<Volume> } {
  const space = projectors.space(mmrGrid)
  const [image, sums] = [space.create(), space.create()]
  loadImage(space.layout, volume.values, image)
  return { space, image, accumulated: () => space.collect(sums).then(() => imageToVolume(space.layout, sums)) }
}

function viewLines(view: number): Lines {
  const { scanner, segments, bins } = mmrLayout
  const heights = segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) => planeEndsMm(scanner, segment, plane)),
  )
  const [startsMm, endsMm] = [0, 1].map(() => new Float32Array(3 * bins * heights.length))
  for (let bin = 0; bin < bins; bin++) {
    const [startX, startY, endX, endY] = nominalRay(mmrLayout, view, bin)
    for (const [plane, [startZ, endZ]] of heights.entries()) {
      startsMm.set([startX, startY, startZ], 3 * (bin * heights.length + plane))
      endsMm.set([endX, endY, endZ], 3 * (bin * heights.length + plane))
    }
  }
  return { startsMm, endsMm, tof: null }
}

function ratioRow(work: string, ours: number, peer: number, target = ''): Row {
  return { work, ours: inSeconds(ours), peer: inSeconds(peer), ratio: times(peer / ours), target }
}

/** The multiplications and additions of a forward and a back projection. A step takes 3 for each voxel of its two columns' mean, and 4 for each plane. */
function operationsOf(views: readonly number[]): number {
  const ones = { grid: mmrGrid, values: new Float32Array(voxelCount(mmrGrid)).fill(1) }
  let steps = 0
  for (const view of views) {
    for (let bin = 0; bin < mmrLayout.bins; bin++) {
      const [startX, startY, endX, endY] = nominalRay(mmrLayout, view, bin)
      const [x, y] = [Math.abs(endX - startX), Math.abs(endY - startY)]
      const stepMm = (mmrGrid.voxelMm[0] * Math.hypot(x, y)) / Math.max(x, y)
      steps += projectLine([startX, startY, 0], [endX, endY, 0], ones) / stepMm
    }
  }
  return 2 * steps * (3 * mmrGrid.size[2] + 4 * planeCount(mmrLayout))
}

export async function sinogramRows(peers: readonly Peer[], viewCount: number): Promise<Row[]> {
  const [{ threads }] = peers
  const views = Array.from({ length: viewCount }, (_, index) =>
    Math.floor(((index + 0.5) * mmrLayout.views) / viewCount),
  )
  const volume = noiseImage()
  const viewLength = mmrLayout.bins * planeCount(mmrLayout)
  const [forward, values] = [createSinogram(mmrLayout), createSinogram(mmrLayout)]
  const random = seededRandom(2)
  for (const view of views) values.views[view].forEach((_, i, bins) => (bins[i] = 0.5 + random()))

  const ours = await withProjectors({ threads }, async (projectors) => {
    const { space, image, accumulated } = loadSpace(projectors, volume)
    const operator = space.sinogramOperator(mmrLayout)
    let back = volume
    const time = await typicalSeconds(async () => {
      await operator.trace({ kind: 'forward', into: forward.views }, image, views)
      await operator.trace({ kind: 'back', values: values.views }, null, views)
      back = await accumulated()
    })
    return { time, back }
  })

  const [rate, peak] = [operationsOf(views) / ours.time / threads, await peakOperations()]
  const inBillions = (value: number): string => `${(value / 1e9).toPrecision(3)} billion`
  const rows: Row[] = []
  for (const peer of peers) {
    const projector = await peer.load(volume)
    const [mine, theirs] = [0, 1].map(() => new Float32Array(views.length * viewLength))
    let peerTime = 0
    for (const [index, view] of views.entries()) {
      const [lines, weights] = [viewLines(view), values.views[view].slice()]
      mine.set(forward.views[view], index * viewLength)
      peerTime += await seconds(() => {
        projector.forward(lines, theirs.subarray(index * viewLength, (index + 1) * viewLength))
        projector.back(lines, weights)
      })
    }
    // A line at 45° may step along either axis, and the two may choose differently.
    requireAgreement('Sinogram forward', mine, theirs, 5e-3)
    requireAgreement('Sinogram back', insideBore(ours.back).values, insideBore(projector.accumulated()).values, 5e-3)
    const work = `mMR sinogram, ${views.length} of ${mmrLayout.views} views, forward + back; ${peer.name}`
    rows.push(ratioRow(work, ours.time, peerTime, '≥ 20× parallelproj'))
  }
  const work = '  operations a second on each core, and the most in WebAssembly'
  return [...rows, { work, ours: inBillions(rate), peer: inBillions(peak), ratio: percent(rate / peak), target: '' }]
}

const TOF = { fwhmMm: 400 * MM_PER_PS, widthMm: 25 * MM_PER_PS }

/** Decays in a cylinder 300 mm wide, seen between any two points of the mMR's rings. */
function randomEvents(count: number): EventList {
  const random = seededRandom(3)
  const builder = new EventListBuilder({ crystals: null, tof: true, weight: false })
  const { radiusMm } = mmrLayout.scanner
  while (builder.count < count) {
    const [angle, offsetMm, alongMm] = [Math.PI * random(), 300 * (random() - 0.5), 300 * (random() - 0.5)]
    if (Math.hypot(offsetMm, alongMm) > 150) continue
    const [cos, sin, halfMm] = [Math.cos(angle), Math.sin(angle), Math.sqrt(radiusMm ** 2 - offsetMm ** 2)]
    const end = (side: number): number[] => [
      offsetMm * cos + side * halfMm * sin,
      offsetMm * sin - side * halfMm * cos,
      256 * (random() - 0.5),
    ]
    builder.addEnds([...end(1), ...end(-1)], Math.round(alongMm / TOF.widthMm) * TOF.widthMm)
  }
  return builder.finish()
}

/** The peer gets the events in our sorted order, which helps its caches as much as ours. */
function chunkLines(records: Float32Array): Lines {
  const count = records.length / 7
  const points = (first: number): Float32Array =>
    Float32Array.from({ length: 3 * count }, (_, at) => records[7 * Math.floor(at / 3) + first + (at % 3)])
  const bins = Int16Array.from({ length: count }, (_, event) => -Math.round(records[7 * event + 6] / TOF.widthMm))
  return { startsMm: points(0), endsMm: points(3), tof: { ...TOF, bins } }
}

export async function listRows(peers: readonly Peer[], count: number): Promise<Row[]> {
  const [{ threads }] = peers
  const [volume, events] = [noiseImage(), randomEvents(count)]
  const forward = events.chunks.map((chunk) => sharedFloats(chunk.length / 7))
  const ours = await withProjectors({ threads }, async (projectors) => {
    const { space, image, accumulated } = loadSpace(projectors, volume)
    const operator = space.listOperator(TOF)
    let back = volume
    const time = await typicalSeconds(async () => {
      await operator.trace(events, { kind: 'forward', into: forward }, image)
      await operator.trace(events, { kind: 'back' }, null)
      back = await accumulated()
    })
    const passTime = await typicalSeconds(async () => {
      await operator.trace(events, { kind: 'fit', projection: null, withValue: false, back: true }, image)
      await accumulated()
    })
    return { time, passTime, back }
  })

  const rows: Row[] = []
  for (const peer of peers) {
    const projector = await peer.load(volume)
    let peerTime = 0
    for (const [index, chunk] of events.chunks.entries()) {
      const { length } = forward[index]
      const [lines, out, ones] = [chunkLines(chunk), new Float32Array(length), new Float32Array(length).fill(1)]
      peerTime += await seconds(() => {
        projector.forward(lines, out)
        projector.back(lines, ones)
      })
      // Each cuts the Gaussian's tails at three deviations in its own way.
      if (index === 0) requireAgreement('TOF list forward', forward[index], out, 5e-3)
    }
    requireAgreement('TOF list back', ours.back.values, projector.accumulated().values, 5e-3)
    rows.push(
      ratioRow(`TOF list, ${count.toLocaleString('en')} events, forward + back; ${peer.name}`, ours.time, peerTime),
      ratioRow('  ours as a pass does it, both ways at once', ours.passTime, peerTime, '≥ 12× as released'),
    )
  }
  return rows
}

// The cost of a forward and a back projection, against a peer on the same lines with the same threads.
import { EventListBuilder, sharedFloats, type EventList } from '../src/solver/geometry/event-list.js'
import { voxelCount, type Volume } from '../src/solver/geometry/grid.js'
import { MM_PER_PS, nominalRay, planeCount, planeEndsMm } from '../src/solver/geometry/sinogram-layout.js'
import { createSinogram } from '../src/solver/geometry/sinogram.js'
import { withProjectors, type Projectors, type ProjectorSpace } from '../src/solver/projectors/projectors.js'
import { imageLayout, imageToVolume, loadImage } from '../src/solver/compute/image-layout.js'
import { seededRandom } from '../src/solver/random.js'
import { inSeconds, requireAgreement, seconds, times, typicalSeconds, type Row } from './measure.js'
import { mmrGrid, mmrLayout } from './mmr.js'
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

export async function sinogramRows(peer: Peer, viewCount: number): Promise<Row[]> {
  const views = Array.from({ length: viewCount }, (_, index) =>
    Math.floor(((index + 0.5) * mmrLayout.views) / viewCount),
  )
  const volume = noiseImage()
  const viewLength = mmrLayout.bins * planeCount(mmrLayout)
  const [forward, values] = [createSinogram(mmrLayout), createSinogram(mmrLayout)]
  const random = seededRandom(2)
  for (const view of views) values.views[view].forEach((_, i, bins) => (bins[i] = 0.5 + random()))

  const ours = await withProjectors({ threads: peer.threads }, async (projectors) => {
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

  const projector = peer.load(volume)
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
  const work = `mMR sinogram, ${views.length} of ${mmrLayout.views} views, forward + back`
  return [
    {
      work,
      ours: inSeconds(ours.time),
      peer: inSeconds(peerTime),
      ratio: times(peerTime / ours.time),
      target: '≥ 20× parallelproj',
    },
  ]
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

export async function listRows(peer: Peer, count: number): Promise<Row[]> {
  const [volume, events] = [noiseImage(), randomEvents(count)]
  const forward = events.chunks.map((chunk) => sharedFloats(chunk.length / 7))
  const ours = await withProjectors({ threads: peer.threads }, async (projectors) => {
    const { space, image, accumulated } = loadSpace(projectors, volume)
    const operator = space.listOperator(TOF)
    let back = volume
    const time = await typicalSeconds(async () => {
      await operator.trace(events, { kind: 'forward', into: forward }, image)
      await operator.trace(events, { kind: 'back' }, null)
      back = await accumulated()
    })
    return { time, back }
  })

  const projector = peer.load(volume)
  let peerTime = 0
  for (const [index, chunk] of events.chunks.entries()) {
    const [lines, out, ones] = [
      chunkLines(chunk),
      new Float32Array(forward[index].length),
      new Float32Array(forward[index].length).fill(1),
    ]
    peerTime += await seconds(() => {
      projector.forward(lines, out)
      projector.back(lines, ones)
    })
    // Each cuts the Gaussian's tails at three deviations in its own way.
    if (index === 0) requireAgreement('TOF list forward', forward[index], out, 5e-3)
  }
  requireAgreement('TOF list back', ours.back.values, projector.accumulated().values, 5e-3)
  const work = `TOF list, ${count.toLocaleString('en')} events, forward + back`
  return [
    {
      work,
      ours: inSeconds(ours.time),
      peer: inSeconds(peerTime),
      ratio: times(peerTime / ours.time),
      target: '≥ 3× parallelproj',
    },
  ]
}

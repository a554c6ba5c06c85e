// A calibration's file, and its picture: the crystals' efficiencies as a map, above the radial and the axial factors.
import { extname } from 'node:path'
import { encode } from 'fast-png'
import { checkWritable, writeFiles } from '../../formats/io/write-file.js'
import { writeCalibration } from '../../formats/simplexpet/calibration-file.js'
import type { Profile } from '../../solver/corrections/calibration/scanner-calibration.js'
import { boundingBox } from '../../solver/geometry/nearest-crystal.js'
import { InputError } from '../../solver/input-error.js'
import { markup, type Markup } from '../export/markup.js'
import { svgChart } from '../export/svg-chart.js'
import type { Calibrated } from './calibrate.js'

const WIDTH_PX = 960
const [LOW, MIDDLE, HIGH, DEAD] = [
  [33, 102, 172],
  [247, 247, 247],
  [178, 24, 43],
  [0, 0, 0],
]

export interface EfficiencyMap {
  readonly width: number
  readonly height: number
  /** Red, green, blue and alpha of each pixel. */
  readonly pixels: Uint8Array
  /** Blue is 1 less this, and red 1 plus this. */
  readonly reach: number
}

/** The scanner unrolled: a pixel for each crystal of a ring scanner, or else crystals drawn by their angle and their z. */
export function efficiencyMap({
  calibration: { efficiencies },
  detector: { positionsMm, structure },
}: Calibrated): EfficiencyMap {
  const deviations = Float32Array.from(
    efficiencies.filter((value) => value > 0),
    (value) => Math.abs(value - 1),
  ).sort()
  const reach = Math.max(0.05, Math.ceil(20 * (deviations[Math.floor(0.99 * deviations.length)] ?? 0)) / 20)
  const width = structure?.perRing ?? Math.ceil(Math.sqrt(4 * efficiencies.length))
  const height = Math.ceil(efficiencies.length / width)
  const { low, high } = boundingBox(positionsMm)
  const pixelOf = (crystal: number): number => {
    if (structure) return crystal
    const [x, y, z] = positionsMm.subarray(3 * crystal, 3 * crystal + 3)
    const turn = Math.atan2(y - (low[1] + high[1]) / 2, x - (low[0] + high[0]) / 2) / (2 * Math.PI) + 0.5
    return (
      Math.round(((z - low[2]) / (high[2] - low[2] || 1)) * (height - 1)) * width +
      Math.min(width - 1, Math.floor(turn * width))
    )
  }
  const pixels = new Uint8Array(4 * width * height)
  efficiencies.forEach((efficiency, crystal) => {
    const share = Math.min(1, Math.abs(efficiency - 1) / reach)
    const colour = MIDDLE.map((middle, part) => middle + share * ((efficiency < 1 ? LOW : HIGH)[part] - middle))
    pixels.set([...(efficiency === 0 ? DEAD : colour), 255], 4 * pixelOf(crystal))
  })
  return { width, height, pixels, reach }
}

/** Each crystal becomes a square of pixels, since viewers blur a small picture. */
function mapPng({ width, height, pixels }: EfficiencyMap): Uint8Array {
  const zoom = Math.ceil(WIDTH_PX / width)
  const data = new Uint8Array(pixels.length * zoom * zoom).map((_, at) => {
    const pixel = at >> 2
    return pixels[
      4 * (Math.floor(pixel / (width * zoom) / zoom) * width + Math.floor((pixel % (width * zoom)) / zoom)) + (at & 3)
    ]
  })
  return encode({ width: width * zoom, height: height * zoom, data })
}

function profileChart(title: string, label: string, { stepMm, factors }: Profile): Markup {
  const x = factors.map((_, step) => (step + 0.5) * stepMm)
  return svgChart(
    { title, xAxis: { label }, yAxis: { label: 'Factor' }, x, curves: [{ label: title, y: factors }] },
    WIDTH_PX / 2,
    260,
  )
}

function pictureSvg(result: Calibrated): string {
  const map = efficiencyMap(result)
  const { radial, axial } = result.calibration
  const mapPx = Math.max(80, Math.min(480, Math.round((WIDTH_PX * map.height) / map.width)))
  const axes = result.detector.structure ? 'positions round the ring across, rings down' : 'angle across, z down'
  const [low, middle, high] = [LOW, MIDDLE, HIGH].map((colour) => `rgb(${colour.join()})`)
  return markup`<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="${WIDTH_PX + 40}" height="${mapPx + 360}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<linearGradient id="scale"><stop stop-color="${low}"/><stop offset="0.5" stop-color="${middle}"/><stop offset="1" stop-color="${high}"/></linearGradient>
<text x="20" y="24"><tspan font-weight="bold" font-size="15">Crystal efficiencies</tspan><tspan dx="10">${axes}; dead crystals (${result.deadCrystals.length}) are black</tspan></text>
<image x="20" y="36" width="${WIDTH_PX}" height="${mapPx}" preserveAspectRatio="none" xlink:href="data:image/png;base64,${Buffer.from(mapPng(map)).toString('base64')}"/>
<g transform="translate(20 ${mapPx + 46})"><rect width="240" height="12" fill="url(#scale)" stroke="#888"/>
<text y="28">${(1 - map.reach).toFixed(2)}</text><text x="120" y="28" text-anchor="middle">1</text><text x="240" y="28" text-anchor="end">${(1 + map.reach).toFixed(2)}</text></g>
<g transform="translate(20 ${mapPx + 90})">${profileChart('Radial factors', 'Distance of the LOR from the axis (mm)', radial)}</g>
<g transform="translate(${20 + WIDTH_PX / 2} ${mapPx + 90})">${profileChart('Axial factors', 'Distance between its ends along z (mm)', axial)}</g>
</svg>
`.text
}

/** Where the picture goes unless the user says otherwise. */
export const usualPicture = (path: string): string =>
  `${path.slice(0, path.length - extname(path).length)}-efficiencies.svg`

export async function checkCalibrationOutputs(
  path: string,
  picture: string,
  inputs: readonly string[] = [],
): Promise<void> {
  if (!/\.(svg|png)$/i.test(picture))
    throw new InputError(`${picture} must end in .svg, or in .png for the map of efficiencies alone.`)
  await checkWritable([path, picture], inputs)
}

/** Writes the file for `--norm`, and its picture. */
export async function exportCalibration(path: string, result: Calibrated, picture = usualPicture(path)): Promise<void> {
  const inputs = result.inputs.map((input) => input.path)
  await checkCalibrationOutputs(path, picture, inputs)
  await writeCalibration(path, result.calibration, inputs)
  await writeFiles(
    [{ path: picture, pieces: [/\.png$/i.test(picture) ? mapPng(efficiencyMap(result)) : pictureSvg(result)] }],
    inputs,
  )
}

// One pane on a 2D canvas, which needs no GPU. The screen and the exported picture both come from here.
import type { Pair, Plane } from '../../ipc/slices.js'
import { extentOf, voxelAt } from '../../solver/analysis/region.js'
import { mapAxes } from '../../solver/geometry/grid.js'
import { gridCentreMm, isInside, nearestVoxel, positionOf } from '../../solver/geometry/resample.js'
import { formatMm, formatNumber } from '../controls/format.js'
import { cssColour, LEVELS, PALETTES, type Palette } from './colour-maps.js'
import { SIDES } from './orientation.js'
import { PaneFrame } from './pane-frame.js'
import { NORMALS, type Region, type Scene } from './scene.js'
import type { PaneName, ValueRange } from './view-state.js'

type Context = CanvasRenderingContext2D

const INKS = {
  onLight: { label: '#1d5fa8', region: '#c2185b', line: '#00796b' },
  onDark: { label: '#a9d1ff', region: '#5dfc8d', line: '#5ce1ff' },
}
const CURSOR_GAP_PX = 9
const MARGIN_PX = 5
const LABEL_HEIGHT_PX = 12
const SQUARE: readonly Pair[] = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
]

export function colouredPlane(
  { size, values }: Pick<Plane, 'size' | 'values'>,
  map: Palette,
  { low, high }: ValueRange,
): OffscreenCanvas {
  const picture = new ImageData(size[0], size[1])
  const [pixels, palette] = [new Uint32Array(picture.data.buffer), new Uint32Array(PALETTES[map].buffer)]
  const levelsPerValue = LEVELS / (high - low)
  for (let index = 0; index < values.length; index++) {
    pixels[index] = palette[Math.max(0, Math.min(LEVELS - 1, (values[index] - low) * levelsPerValue)) | 0]
  }
  const canvas = new OffscreenCanvas(size[0], size[1])
  canvas.getContext('2d')!.putImageData(picture, 0, 0)
  return canvas
}

function drawPlane(context: Context, frame: PaneFrame, plane: Plane, map: Palette, range: ValueRange): void {
  context.save()
  context.translate(...frame.planeToPx(plane.originMm))
  context.scale(plane.pixelMm[0] * frame.pxPerMm[0], plane.pixelMm[1] * frame.pxPerMm[1])
  context.drawImage(colouredPlane(plane, map, range), -0.5, -0.5)
  context.restore()
}

function strokeLine(context: Context, from: Pair, to: Pair): void {
  context.beginPath()
  context.moveTo(...from)
  context.lineTo(...to)
  context.stroke()
}

/** With a rim of the background's colour, so that it can be read over any activity. */
function drawText(context: Context, text: string, [x, y]: Pair, align: CanvasTextAlign, rim: string): void {
  context.save()
  Object.assign(context, { textAlign: align, strokeStyle: rim, lineWidth: 3, lineJoin: 'round' })
  context.strokeText(text, x, y)
  context.fillText(text, x, y)
  context.restore()
}

function drawCursor(context: Context, frame: PaneFrame, scene: Scene): void {
  const [x, y] = frame.toPx(scene.cursorMm)
  const [width, height] = frame.sizePx
  context.globalAlpha = 0.5
  strokeLine(context, [0, y], [x - CURSOR_GAP_PX, y])
  strokeLine(context, [x + CURSOR_GAP_PX, y], [width, y])
  strokeLine(context, [x, 0], [x, y - CURSOR_GAP_PX])
  strokeLine(context, [x, y + CURSOR_GAP_PX], [x, height])
  context.globalAlpha = 1
}

/** The outline of the region where the plane cuts it. It gives the place above that for its name. */
function drawRegion(context: Context, frame: PaneFrame, scene: Scene, { shape }: Region): Pair | null {
  const extentMm = extentOf(shape)
  const depth = (2 * (scene.cursorMm[frame.normal] - shape.centreMm[frame.normal])) / extentMm[frame.normal]
  if (Math.abs(depth) > 1) return null
  const [x, y] = frame.toPx(shape.centreMm)
  const cut = shape.kind !== 'box' ? Math.sqrt(1 - depth ** 2) : 1
  const [halfWidth, halfHeight] = frame.axes.map((axis) => (cut * extentMm[axis] * Math.abs(frame.pxPerMm[0])) / 2)
  context.beginPath()
  if (shape.kind !== 'box') context.arc(x, y, halfWidth, 0, 2 * Math.PI)
  else context.rect(x - halfWidth, y - halfHeight, 2 * halfWidth, 2 * halfHeight)
  // A threshold's sphere only bounds the search.
  context.setLineDash(shape.kind === 'threshold' ? [2, 4] : [])
  context.stroke()
  context.setLineDash([])
  context.fillRect(x - 1, y - 1, 2, 2)
  return [x, y - halfHeight - 8]
}

/** A name that would cover another is raised above it. */
function drawRegions(context: Context, frame: PaneFrame, scene: Scene, rim: string): void {
  const taken: { x: number; y: number; width: number }[] = []
  for (const region of scene.regions) {
    const place = drawRegion(context, frame, scene, region)
    if (!place) continue
    const label = { x: place[0], y: place[1], width: context.measureText(region.name).width }
    const covers = ({ x, y, width }: typeof label): boolean =>
      Math.abs(y - label.y) < LABEL_HEIGHT_PX && Math.abs(x - label.x) < (width + label.width) / 2
    while (taken.some(covers)) label.y--
    taken.push(label)
    drawText(context, region.name, [label.x, label.y], 'center', rim)
  }
}

/** The edges between a threshold region's voxels and those outside it, in the plane on show. */
function drawVoxelEdges(
  context: Context,
  frame: PaneFrame,
  { cursorMm }: Scene,
  { grid, voxels }: Scene['thresholds'][0],
): void {
  if (
    !isInside(
      grid,
      mapAxes((axis) => (axis === frame.normal ? cursorMm : grid.originMm)[axis]),
    )
  )
    return
  const plane = nearestVoxel(grid, cursorMm)[frame.normal]
  const strides = [1, grid.size[0], grid.size[0] * grid.size[1]]
  context.beginPath()
  for (const index of voxels) {
    const voxel = voxelAt(grid, index)
    if (voxel[frame.normal] !== plane) continue
    for (const across of frame.axes) {
      for (const side of [-1, 1]) {
        const beyond = voxel[across] + side
        if (beyond >= 0 && beyond < grid.size[across] && voxels.has(index + side * strides[across])) continue
        const corner = (end: number): Pair =>
          frame.toPx(
            positionOf(
              grid,
              mapAxes((axis) => voxel[axis] + (axis === across ? side : end) / 2),
            ),
          )
        context.moveTo(...corner(-1))
        context.lineTo(...corner(1))
      }
    }
  }
  context.stroke()
}

/** Joins the places between neighbouring pixels where the plane crosses a level. Beyond its edges it is taken as 0. */
function drawContour(
  context: Context,
  frame: PaneFrame,
  { size, values, originMm, pixelMm }: Plane,
  level: number,
): void {
  const at = (x: number, y: number): number =>
    x < 0 || y < 0 || x >= size[0] || y >= size[1] ? 0 : values[x + size[0] * y]
  context.beginPath()
  for (let y = -1; y < size[1]; y++) {
    for (let x = -1; x < size[0]; x++) {
      let crossings = 0
      for (let side = 0; side < 4; side++) {
        const [[x0, y0], [x1, y1]] = [SQUARE[side], SQUARE[(side + 1) % 4]]
        const [from, to] = [at(x + x0, y + y0), at(x + x1, y + y1)]
        if (from > level === to > level) continue
        const share = (level - from) / (to - from)
        const px = frame.planeToPx([
          originMm[0] + pixelMm[0] * (x + x0 + share * (x1 - x0)),
          originMm[1] + pixelMm[1] * (y + y0 + share * (y1 - y0)),
        ])
        if (crossings++ % 2 === 0) context.moveTo(...px)
        else context.lineTo(...px)
      }
    }
  }
  context.stroke()
}

/** A round length, of up to a quarter of the pane's width. */
function drawScaleBar(context: Context, { sizePx: [width, height], pxPerMm }: PaneFrame, rim: string): void {
  const mostMm = width / 4 / Math.abs(pxPerMm[0])
  const power = 10 ** Math.floor(Math.log10(mostMm))
  const lengthMm = power * ([5, 2].find((digit) => digit * power <= mostMm) ?? 1)
  const lengthPx = lengthMm * Math.abs(pxPerMm[0])
  context.fillRect(width - MARGIN_PX - lengthPx, height - MARGIN_PX - 2, lengthPx, 2)
  drawText(context, `${formatNumber(lengthMm)} mm`, [width - MARGIN_PX, height - MARGIN_PX - 10], 'right', rim)
}

/** Solid if it lies in the plane, and dashed if it is only projected onto it. A dot marks its start. */
function drawLine(context: Context, frame: PaneFrame, { line, cursorMm, slices }: Scene): void {
  if (!line) return
  const { normal } = frame
  const inPlane = [line.startMm, line.endMm].every(
    (end) => Math.abs(end[normal] - cursorMm[normal]) <= slices.grid.voxelMm[normal] / 2,
  )
  const [x, y] = frame.toPx(line.startMm)
  context.setLineDash(inPlane ? [] : [2, 4])
  strokeLine(context, [x, y], frame.toPx(line.endMm))
  context.setLineDash([])
  if (inPlane) context.fillRect(x - 2.5, y - 2.5, 5, 5)
}

export function captionOf({ view, cursorMm }: Scene, name: PaneName): string {
  const normal = NORMALS[name]
  return name === 'MIP' ? `${view.projectionAngleDeg}°` : `${'xyz'[normal]} = ${formatMm(cursorMm[normal])} mm`
}

function drawLabels(context: Context, frame: PaneFrame, scene: Scene, name: PaneName, rim: string): void {
  const [width, height] = frame.sizePx
  const [top, bottom] = [MARGIN_PX + 6, height - MARGIN_PX - 5]
  drawText(context, name, [MARGIN_PX, top], 'left', rim)
  drawText(context, captionOf(scene, name), [MARGIN_PX, bottom], 'left', rim)
  if (!scene.position) return
  drawScaleBar(context, frame, rim)
  const [across, down] = frame.axes
  drawText(context, SIDES[down][0], [width / 2, top], 'center', rim)
  drawText(context, SIDES[down][1], [width / 2, bottom], 'center', rim)
  if (name === 'MIP' && scene.view.projectionAngleDeg !== 0) return
  drawText(context, SIDES[across][0], [MARGIN_PX, height / 2], 'left', rim)
  drawText(context, SIDES[across][1], [width - MARGIN_PX, height / 2], 'right', rim)
}

export interface PaneMarks {
  readonly cursor: boolean
  readonly labels: boolean
}

export function drawPane(context: Context, sizePx: Pair, scene: Scene, name: PaneName, marks: PaneMarks): void {
  const { view, anatomy, palette } = scene
  const isProjection = name === 'MIP'
  // The projection turns about the image's own axis, so it follows a pan along z alone.
  const frame = new PaneFrame(isProjection ? withoutSidewaysPan(scene) : scene, NORMALS[name], sizePx)
  const plane = isProjection ? scene.projection : scene.slices.planes[frame.normal]
  const isFused = anatomy !== null && !isProjection
  const background = cssColour(palette, palette === 'Difference' ? LEVELS / 2 : 0)
  const ink = palette === 'Inverted grey' || palette === 'Difference' ? INKS.onLight : INKS.onDark
  const use = (colour: string): unknown => Object.assign(context, { fillStyle: colour, strokeStyle: colour })

  context.save()
  context.beginPath()
  context.rect(0, 0, ...sizePx)
  context.clip()
  use(background)
  context.fill()
  Object.assign(context, {
    imageSmoothingEnabled: view.interpolated,
    font: '600 11px sans-serif',
    textBaseline: 'middle',
  })
  if (plane) drawPlane(context, frame, plane, palette, scene.range)
  if (isFused) {
    const beneath = anatomy.planes[frame.normal]
    context.globalAlpha = 1 - view.opacity
    if (beneath) drawPlane(context, frame, beneath, 'Grey', anatomy.range)
    context.globalAlpha = 1
  }
  use(ink.label)
  if (!plane) drawText(context, 'Shown when the run ends', [sizePx[0] / 2, sizePx[1] / 2], 'center', background)
  if (marks.cursor && !isProjection) drawCursor(context, frame, scene)
  if (marks.labels) drawLabels(context, frame, scene, name, background)
  if (!isProjection) {
    context.lineWidth = 1.5
    use(ink.region)
    drawRegions(context, frame, scene, background)
    for (const threshold of scene.thresholds) drawVoxelEdges(context, frame, scene, threshold)
    const outlined = scene.outline?.planes[frame.normal]
    if (outlined) drawContour(context, frame, outlined, scene.outline!.level)
    use(ink.line)
    drawLine(context, frame, scene)
  }
  context.restore()
}

function withoutSidewaysPan(scene: Scene): Scene {
  const { centreMm } = scene.view
  const middleMm = gridCentreMm(scene.slices.grid)
  return { ...scene, view: { ...scene.view, centreMm: centreMm && [middleMm[0], middleMm[1], centreMm[2]] } }
}

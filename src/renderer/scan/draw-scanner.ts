// The pictures that show whether a scan's geometry was understood.
import type { Pair } from '../../ipc/slices.js'
import type { Grid } from '../../solver/geometry/grid.js'
import type { ScanPreview } from '../../workflows/open/scan-preview.js'
import { formatNumber } from '../controls/format.js'
import { themed, type Drawing } from '../controls/use-canvas.js'
import { activityRange } from '../panes/auto-range.js'
import type { Palette } from '../panes/colour-maps.js'
import { colouredPlane } from '../panes/draw-pane.js'

type Context = CanvasRenderingContext2D

const MARGIN_PX = { left: 50, right: 14, top: 8, bottom: 36 }

interface Box {
  readonly left: number
  readonly top: number
  readonly width: number
  readonly height: number
}

/** An axis's name, and its values at the start (left or top) and at the end. */
type Scale = readonly [name: string, start: number, end: number]

function plotBox([width, height]: Pair): Box {
  const { left, right, top, bottom } = MARGIN_PX
  return { left, top, width: width - left - right, height: height - top - bottom }
}

function drawAxes(context: Context, { left, top, width, height }: Box, across: Scale, down: Scale): void {
  Object.assign(context, {
    strokeStyle: themed('--control-border'),
    fillStyle: themed('--muted'),
    textBaseline: 'middle',
  })
  context.font = `11px ${themed('font-family')}`
  context.strokeRect(left, top, width, height)
  for (const share of [0, 0.5, 1]) {
    const label = ([, start, end]: Scale): string => formatNumber(Math.round(start + share * (end - start)))
    context.textAlign = 'right'
    context.fillText(label(down), left - 4, top + share * height)
    context.textAlign = 'center'
    context.fillText(label(across), left + share * width, top + height + 11)
  }
  context.fillText(across[0], left + width / 2, top + height + 27)
  context.translate(left - 42, top + height / 2)
  context.rotate(-Math.PI / 2)
  context.fillText(down[0], 0, 0)
}

/** The crystals and LORs, flattened onto one axis and y. Both axes have one scale, and y runs down as in the image. */
export function drawScanner({ crystalsMm, linesMm }: ScanPreview, grid: Grid, across: 0 | 2): Drawing {
  const largestMm = Math.max(
    1,
    ...[crystalsMm, linesMm].map((mm) => mm.reduce((most, part) => Math.max(most, Math.abs(part)), 0)),
  )
  const stepMm = 10 ** Math.floor(Math.log10(largestMm)) / 2
  const reachMm = Math.ceil((1.04 * largestMm) / stepMm) * stepMm
  return (context, sizePx) => {
    const room = plotBox(sizePx)
    const side = Math.min(room.width, room.height)
    const box = {
      left: room.left + (room.width - side) / 2,
      top: room.top + (room.height - side) / 2,
      width: side,
      height: side,
    }
    const pxPerMm = side / (2 * reachMm)
    const toPx = (mm: ArrayLike<number>, at: number): Pair => [
      box.left + side / 2 + mm[at + across] * pxPerMm,
      box.top + side / 2 + mm[at + 1] * pxPerMm,
    ]
    context.save()
    context.clip(new Path2D(`M${box.left} ${box.top}h${side}v${side}h${-side}z`))
    context.fillStyle = themed('--series-0')
    // From the side the crystals spread over the LORs, so only every other one is drawn.
    for (let at = 0; at < crystalsMm.length; at += across === 0 ? 3 : 6) {
      const [x, y] = toPx(crystalsMm, at)
      context.fillRect(x - 0.75, y - 0.75, 1.5, 1.5)
    }
    Object.assign(context, { strokeStyle: themed('--series-1'), globalAlpha: 0.16, lineWidth: 0.75 })
    for (let at = 0; at < linesMm.length; at += 6) {
      context.stroke(new Path2D(`M${toPx(linesMm, at).join(' ')}L${toPx(linesMm, at + 3).join(' ')}`))
    }
    Object.assign(context, { strokeStyle: themed('--text'), globalAlpha: 0.8, lineWidth: 1 })
    context.setLineDash([4, 3])
    const [width, height] = [across, 1].map((axis) => grid.size[axis] * grid.voxelMm[axis] * pxPerMm)
    context.strokeRect(
      ...toPx(
        grid.originMm.map((mm, axis) => mm - grid.voxelMm[axis] / 2),
        0,
      ),
      width,
      height,
    )
    context.restore()
    drawAxes(context, box, [`${'xyz'[across]} (mm)`, -reachMm, reachMm], ['y (mm)', -reachMm, reachMm])
  }
}

export function drawSinogram(
  { offsets, angles, values, offsetRangeMm, firstAngleRad }: ScanPreview['sinogram'],
  palette: Palette = 'Inverted grey',
  range = activityRange([values]),
): Drawing {
  const picture = colouredPlane({ size: [offsets, angles], values }, palette, range)
  const firstDeg = (firstAngleRad * 180) / Math.PI
  return (context, sizePx) => {
    const box = plotBox(sizePx)
    context.drawImage(picture, box.left, box.top, box.width, box.height)
    drawAxes(context, box, ['Offset (mm)', ...offsetRangeMm], ['Angle (°)', firstDeg, firstDeg + 180])
  }
}

import { formatNumber } from '../controls/format.js'
import { cssColour, LEVELS } from './colour-maps.js'
import { drawPane } from './draw-pane.js'
import { panesFor, type Scene, type ValueScale } from './scene.js'

const SIDE_PX = 720
const BAR_PX = { band: 60, left: 140, width: 440, height: 14 }
const DOTS_PER_PX = 2

/** The panes as they are on screen, over a colour bar and a note. It has one size, whatever the window's. */
export function viewPicture(scene: Scene, { unit, factor }: ValueScale, note: string): HTMLCanvasElement {
  const panes = panesFor(scene.slices.grid, scene.view.enlarged)
  const columns = Math.ceil(Math.sqrt(panes.length))
  const panePx = SIDE_PX / columns
  const canvas = document.createElement('canvas')
  Object.assign(canvas, { width: DOTS_PER_PX * SIDE_PX, height: DOTS_PER_PX * (SIDE_PX + BAR_PX.band) })
  const context = canvas.getContext('2d')!
  context.scale(DOTS_PER_PX, DOTS_PER_PX)
  Object.assign(context, {
    fillStyle: '#ffffff',
    strokeStyle: '#888888',
    font: '12px sans-serif',
    textBaseline: 'middle',
  })
  context.fillRect(0, 0, canvas.width, canvas.height)
  for (const [index, name] of panes.entries()) {
    context.save()
    context.translate((index % columns) * panePx, Math.floor(index / columns) * panePx)
    drawPane(context, [panePx, panePx], scene, name, { cursor: false, labels: true })
    context.strokeRect(0, 0, panePx, panePx)
    context.restore()
  }

  const { left, width, height, band } = BAR_PX
  const middle = SIDE_PX + band / 3
  for (let level = 0; level < LEVELS; level++) {
    context.fillStyle = cssColour(scene.palette, level)
    context.fillRect(left + (level * width) / LEVELS, middle - height / 2, width - (level * width) / LEVELS, height)
  }
  context.strokeRect(left, middle - height / 2, width, height)
  context.fillStyle = '#222222'
  context.fillText(`${formatNumber(factor * scene.range.high)} ${unit}`, left + width + 6, middle)
  context.textAlign = 'right'
  context.fillText(formatNumber(factor * scene.range.low), left - 6, middle)
  context.textAlign = 'center'
  context.fillText(note, SIDE_PX / 2, middle + band / 2.5)
  return canvas
}

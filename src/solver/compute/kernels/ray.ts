// A transaxial ray as Joseph's method sees it: one step for each voxel along its major axis, x or y.
import { columnBytes, originXMm, originYMm, reachMm, sizeX, sizeY, voxelXMm, voxelYMm } from './frame'

export let firstStep = 0
export let lastStep = 0
export let chordMm: f64 = 0
/** The signed part of the way from start to end that one step covers. */
export let stepFraction: f64 = 0
export let minorBytes = 0

let majorBytes = 0
let majorStart: f64 = 0
/** The position along the minor axis, counted from the border column: at step 0, its change with a step, and its most. */
let minorAtZero: f64 = 0
let minorSlope: f64 = 0
let minorLimit: f64 = 0

export function setRay(startX: f64, startY: f64, endX: f64, endY: f64): void {
  const changeX = endX - startX
  const changeY = endY - startY
  const square = changeX * changeX + changeY * changeY
  chordMm = Math.sqrt(square)
  firstStep = 0
  lastStep = -1
  if (square == 0) return

  const alongX = abs(changeX) / voxelXMm >= abs(changeY) / voxelYMm
  const x = (startX - originXMm) / voxelXMm
  const y = (startY - originYMm) / voxelYMm
  const majorChange = alongX ? changeX / voxelXMm : changeY / voxelYMm
  const minorChange = alongX ? changeY / voxelYMm : changeX / voxelXMm
  majorStart = alongX ? x : y
  const minorStart = alongX ? y : x
  const minorSize = <f64>(alongX ? sizeY : sizeX)
  majorBytes = alongX ? columnBytes : (sizeX + 2) * columnBytes
  minorBytes = alongX ? (sizeX + 2) * columnBytes : columnBytes
  stepFraction = 1 / majorChange
  minorSlope = stepFraction * minorChange
  minorAtZero = minorStart + 1 - majorStart * minorSlope
  minorLimit = minorSize + 0.999999

  // Clip the way from 0 to 1 to the circle in use, then to the grid.
  const nearestFraction = -(startX * changeX + startY * changeY) / square
  const halfSquare =
    nearestFraction * nearestFraction - (startX * startX + startY * startY - reachMm * reachMm) / square
  if (halfSquare <= 0) return
  let enter = max(0.0, nearestFraction - Math.sqrt(halfSquare))
  let leave = min(1.0, nearestFraction + Math.sqrt(halfSquare))
  if (minorChange != 0) {
    const low = (-1 - minorStart) / minorChange
    const high = (minorSize - minorStart) / minorChange
    enter = max(enter, min(low, high))
    leave = min(leave, max(low, high))
  } else if (minorStart <= -1 || minorStart >= minorSize) return
  if (enter > leave) return
  const from = majorStart + enter * majorChange
  const to = majorStart + leave * majorChange
  firstStep = max(0, <i32>ceil(min(from, to)))
  lastStep = min((alongX ? sizeX : sizeY) - 1, <i32>floor(max(from, to)))
}

export function fractionAt(step: i32): f64 {
  return (<f64>step - majorStart) * stepFraction
}

/** It is kept inside the borders against rounding. */
function minorAt(step: i32): f64 {
  const position = minorAtZero + <f64>step * minorSlope
  return position < 0 ? 0 : position > minorLimit ? minorLimit : position
}

/** The offset of the nearer of a step's two columns. The other lies `minorBytes` further. */
export function columnAt(step: i32): usize {
  return (step + 1) * majorBytes + <i32>inline.always(minorAt(step)) * minorBytes
}

/** The weight of the further column. */
export function minorWeightAt(step: i32): f32 {
  const position = inline.always(minorAt(step))
  return <f32>(position - floor(position))
}

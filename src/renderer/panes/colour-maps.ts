import { interpolateRdBu, interpolateViridis } from 'd3-scale-chromatic'

type Colour = (share: number) => number[]

const COLOURS = {
  'Inverted grey': (share) => Array(3).fill(255 * (1 - share)),
  Grey: (share) => Array(3).fill(255 * share),
  Hot: (share) => [0, 1, 2].map((channel) => 255 * (3 * share - channel)),
  Viridis: (share) => [1, 3, 5].map((at) => parseInt(interpolateViridis(share).slice(at, at + 2), 16)),
  // Blue below the middle of the window, and red above it.
  Difference: (share) =>
    interpolateRdBu(1 - share)
      .match(/\d+/g)!
      .map(Number),
} satisfies Record<string, Colour>

export type Palette = keyof typeof COLOURS
/** Those that the user chooses from. */
export type ColourMap = Exclude<Palette, 'Difference'>

const NAMES = Object.keys(COLOURS) as Palette[]
export const COLOUR_MAPS = NAMES.filter((name) => name !== 'Difference')
export const LEVELS = 256

/** For each map, its colours as the bytes of a row of pixels. */
export const PALETTES = Object.fromEntries(
  NAMES.map((map) => {
    const pixels = Array.from({ length: LEVELS }, (_, level) => [...COLOURS[map](level / (LEVELS - 1)), 255])
    return [map, Uint8ClampedArray.from(pixels.flat())]
  }),
) as Record<Palette, Uint8ClampedArray<ArrayBuffer>>

export function cssColour(map: Palette, level: number): string {
  return `rgb(${PALETTES[map].slice(4 * level, 4 * level + 3).join(' ')})`
}

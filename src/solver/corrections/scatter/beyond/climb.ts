// The search by small moves that fits the shape of an organ, or of a structure inside the rings.

const MOST_TURNS = 10

/** Makes one move after another for as long as any lowers the χ². A move gives null where it cannot be made. */
export function climb<Shape>(
  start: Shape,
  moves: readonly ((shape: Shape) => Shape | null)[],
  costOf: (shape: Shape) => number,
): Shape {
  let [best, least] = [start, costOf(start)]
  for (let turn = 0, before; turn < MOST_TURNS && best !== before; turn++) {
    before = best
    for (const move of moves) {
      const moved = move(best)
      const cost = moved ? costOf(moved) : Infinity
      // A move that the counts hardly call for would only follow their noise.
      if (moved && cost < least - 1) [best, least] = [moved, cost]
    }
  }
  return best
}

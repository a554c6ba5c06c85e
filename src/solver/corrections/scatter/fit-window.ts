// An energy window that no file states is moved until the scatter that it gives explains the tails.
import { acceptedAfterScattering, type EnergyWindow } from './compton.js'

/** The tails' factor falls about as this power of the share of scattered photons that the window accepts. */
const TAIL_POWER = 3.5
const LOW_KEV_RANGE = [250, 490]
/** A factor this near 1 is not worth simulating another window for. The first is less sure, as its image holds all the scatter. */
const [SLACK, FIRST_SLACK] = [0.05, 0.3]

/** The window whose lower end would bring the tails' factor to 1, or null if this one will do. */
export function betterWindow(window: EnergyWindow, factor: number, isFirst: boolean): EnergyWindow | null {
  if (Math.abs(factor - 1) <= (isFirst ? FIRST_SLACK : SLACK)) return null
  const wanted = acceptedAfterScattering(window) * factor ** (1 / TAIL_POWER)
  let [low, high] = LOW_KEV_RANGE
  while (high - low > 0.5) {
    const lowKeV = (low + high) / 2
    if (acceptedAfterScattering({ ...window, lowKeV }) > wanted) low = lowKeV
    else high = lowKeV
  }
  return Math.round(low) === window.lowKeV ? null : { ...window, lowKeV: Math.round(low) }
}

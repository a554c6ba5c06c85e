import { packRecords, put } from './detector-files.js'

export const YRT_KEYS = {
  VERSION: 3.2,
  scannerName: 'Bench',
  axialFOV: 16,
  crystalSize_trans: 9,
  crystalSize_z: 8,
  crystalDepth: 10,
  scannerRadius: 95,
  detsPerRing: 24,
  numRings: 2,
  numDOI: 1,
  detsPerBlock: 2,
  maxRingDiff: 1,
  minAngDiff: 4,
}

/** A list of 100 events, 10 ms apart. `floats` gives the numbers that follow an event's crystals. */
export function putYrtList(path, floats = () => []) {
  const rows = Array.from({ length: 100 }, (_, event) => [
    10 * event,
    event % 24,
    24 + ((event + 12) % 24),
    ...floats(event),
  ])
  return put(path, packRecords(['u32 u32 u32', ...floats(0).map(() => 'f32')].join(' '), rows))
}

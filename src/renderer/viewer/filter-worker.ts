// The post-filter runs here, so that the window stays alive while a large image is smoothed.
import { gaussianFilter } from '../../solver/geometry/gaussian-filter.js'
import type { Volume } from '../../solver/geometry/grid.js'

addEventListener('message', ({ data, ports }: MessageEvent<{ volume: Volume; fwhmMm: number }>) => {
  const filtered = gaussianFilter(data.volume, data.fwhmMm)
  ports[0].postMessage(filtered, [filtered.values.buffer])
})

// A run that is too large is refused from the scan's headers, before minutes are spent on reading its counts.
import { stat } from 'node:fs/promises'
import { defaultGrid, detectorGrid } from '../../solver/geometry/default-grid.js'
import { totalBinCount } from '../../solver/geometry/sinogram-layout.js'
import { scanFilesOf, type GivenFiles } from '../open/file-lists.js'
import { readScan, type ScanStart } from '../open/open-scan.js'
import { correctionSinograms } from '../open/scan-headers.js'
import { GUIDE_ROLES, type OpenOptions, type Scan, type ScanFiles } from '../open/scan.js'
import type { Settings } from '../settings.js'
import { lengthened } from './end-planes.js'
import { checkSizeFits, threadsThatFit, type ScanSize } from './memory-estimate.js'
import { askedGrid } from './run-grid.js'

/** No format takes more or fewer bytes for an event than these. In memory one takes from 12 to about 48. */
const EVENT_BYTES = { inFile: { most: 1000, least: 4 }, held: 12 }

async function checkHeaders(
  files: ScanFiles,
  { counts, geometry, opening: { headers } }: ScanStart,
  settings: Settings,
): Promise<void> {
  const detector = (geometry ?? (counts.kind === 'list' ? counts.geometry : counts))?.detector
  const scanner = counts.kind === 'list' ? detector : !detector || detector.cylinder ? counts.layout : undefined
  // Without a scanner, or for a bare array, only the counts can tell the grid.
  if (!scanner || !counts.dataPath || (counts.kind === 'sinogram' && !counts.streamBlocks)) return
  const usual =
    headers.gridLike?.grid(counts.patientPosition) ??
    ('segments' in scanner ? defaultGrid(scanner) : detectorGrid(scanner))
  const asked = askedGrid(usual, settings, counts.kind === 'list' || files.gridLike !== undefined)
  const grid = (files.start ?? files.kappaImage) ? asked : lengthened(asked, usual, scanner).grid

  const { size: fileBytes } = await stat(counts.dataPath)
  const correctionBytes = correctionSinograms(headers).reduce((sum, { layout }) => sum + 4 * totalBinCount(layout), 0)
  const sizeOf = (bound: 'least' | 'most'): ScanSize => {
    const shared = {
      name: files.counts,
      guides: GUIDE_ROLES.filter((role) => files[role]).length,
      hasSinogramSensitivity: false,
    }
    const events = Math.ceil(fileBytes / EVENT_BYTES.inFile[bound === 'least' ? 'most' : 'least'])
    const values = counts.kind === 'list' ? events : totalBinCount(counts.layout)
    const valueBytes = counts.kind === 'list' ? EVENT_BYTES.held : bound === 'least' ? 1 : 4
    return {
      ...shared,
      counted: counts.kind === 'list' ? { kind: 'list', events: { count: events } } : { kind: 'sinogram', counts },
      statistics: { bins: values, negativeBins: 0, wholeNumbers: bound === 'least', meanSize: 0, negativeSquare: 0 },
      dataBytes: valueBytes * values + correctionBytes,
      projectionBytes: 4 * values,
    }
  }
  const least = sizeOf('least')
  checkSizeFits(least, grid, { ...settings, threads: threadsThatFit(least, grid, settings) }, sizeOf('most'))
}

/** As `openScan`, for a run whose settings are known. */
export function openForRun(given: GivenFiles, options: OpenOptions & Settings): Promise<Scan> {
  const files = scanFilesOf(given)
  return readScan(files, { inputs: [], signal: options.signal }, options, (start) =>
    checkHeaders(files, start, options),
  )
}

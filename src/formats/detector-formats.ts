import { isCastorData, openCastorData } from './castor-data.js'
import { isCastorScanner, openCastorScanner } from './castor-scanner.js'
import type { Format } from './opened-file.js'
import { isScannerJson, openScannerJson } from './scanner-json.js'

/** Scanners, and the lists of other programs. Some are columns of numbers, so they are tried before plain tables. */
export const DETECTOR_FORMATS: readonly Format[] = [
  { matches: isCastorData, open: openCastorData },
  { matches: isCastorScanner, open: openCastorScanner },
  { matches: isScannerJson, open: openScannerJson },
]

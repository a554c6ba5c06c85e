import { isCastorData, openCastorData } from './castor/castor-data.js'
import { isCastorScanner, openCastorScanner } from './castor/castor-scanner.js'
import { isGateAscii, openGateAscii } from './gate/gate-ascii.js'
import { isRoot, openGateRoot } from './gate/gate-root.js'
import type { Format } from './opened-file.js'
import { isSafirParameters } from './safir/safir-scanner.js'
import { isSafirList, openSafirList, openSafirParameters } from './safir/safir.js'
import { isCrystalMap, openCrystalMap } from './scanners/crystal-map.js'
import { isScannerJson, openScannerJson } from './scanners/scanner-json.js'

/** Scanners, and the lists of other programs. Some are columns of numbers, so they are tried before plain tables. */
export const DETECTOR_FORMATS: readonly Format[] = [
  { matches: isRoot, open: openGateRoot },
  { matches: isSafirList, open: openSafirList },
  { matches: isSafirParameters, open: openSafirParameters },
  { matches: isCastorData, open: openCastorData },
  { matches: isCastorScanner, open: openCastorScanner },
  { matches: isScannerJson, open: openScannerJson },
  { matches: isCrystalMap, open: openCrystalMap },
  { matches: isGateAscii, open: openGateAscii },
]

import { InputError } from '../../solver/input-error.js'
import { checkLayoutSize } from '../io/limits.js'
import type { FileHeader, Geometry, GeometryFile, ListFile } from '../opened-file.js'

/** A scanner's file, which is plain text and has nothing to report unless `details` say otherwise. */
export function geometryFile(
  path: string,
  format: string,
  geometry: Geometry,
  details: Partial<FileHeader> = {},
): GeometryFile {
  if (geometry.layout) checkLayoutSize(path, geometry.layout)
  const header = { path, format, dataPath: path, storage: 'text', durationSeconds: null, ignored: [], warnings: [] }
  return { kind: 'geometry', ...header, ...geometry, ...details }
}

/**
 * The scanner that `find` opens for a list, or its words for what is needed. A fault in that scanner's file must not stop
 * the list from opening, as the user may give another.
 */
export async function scannerBeside(
  find: () => Promise<GeometryFile | string>,
): Promise<Pick<ListFile, 'geometry' | 'missingGeometry' | 'facts'>> {
  const found = await find().catch((error: unknown) => {
    if (error instanceof InputError) return `a scanner that can be read, but ${error.message.replace(/\.$/, '')}`
    throw error
  })
  if (typeof found === 'string') return { geometry: null, missingGeometry: found }
  return { geometry: found, facts: [{ label: 'Its scanner file', value: found.path }] }
}

import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const folder = fileURLToPath(new URL('../../../shared/data', import.meta.url))

/** Scans made elsewhere lie beside the checkout, as their licences keep them out of it. Tests that need them skip without them. */
export const hasReferenceData = existsSync(folder)

export const referencePath = (...parts: string[]) => join(folder, ...parts)

import { readFileSync } from 'node:fs'

/** One of the app's own small files, or null if it is missing or damaged. */
export function readJson(path: string): { formatVersion?: number; [key: string]: unknown } | null {
  try {
    return JSON.parse(readFileSync(path, 'utf8'))
  } catch {
    return null
  }
}

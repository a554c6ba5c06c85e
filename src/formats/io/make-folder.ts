import { mkdir } from 'node:fs/promises'
import { InputError } from '../../solver/input-error.js'

/** Makes a folder for outputs, with its parents, unless it exists. */
export async function makeFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true }).catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === 'EEXIST' || error.code === 'ENOTDIR' ? 'a file is in its way' : error.message
    throw new InputError(`The folder ${folder} cannot be made: ${cause}.`)
  })
}

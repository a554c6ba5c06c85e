import { dataPathFor } from '../../formats/interfile/interfile-data.js'
import { checkFitsInMemory } from '../../formats/io/limits.js'
import { checkWritable } from '../../formats/io/write-file.js'
import type { Reading } from '../../formats/opened-file.js'
import { openAs } from '../../formats/registry.js'
import { totalBinCount } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { projectVolume } from '../../solver/projectors/project-volume.js'
import { ValueSummary } from '../../solver/value-summary.js'
import { counted } from '../facts.js'
import type { OpenOptions } from '../open/scan.js'

export interface ProjectionFiles {
  image: string
  /** A sinogram whose layout and storage order the output takes. Only its header is read. */
  like: string
  /** An Interfile header, NAME.hs. The float32 values go beside it as NAME.s. */
  output: string
}

/** Writes an image's line integrals, in activity × mm. */
export async function project(files: ProjectionFiles, options: OpenOptions = {}): Promise<{ warnings: string[] }> {
  if (!/\.hs$/i.test(files.output))
    throw new InputError(`${files.output} must end in .hs, as an Interfile sinogram does.`)
  const reading: Reading = { inputs: [], signal: options.signal }
  const image = await openAs('image', 'what is projected', files.image, reading)
  const like = await openAs('sinogram', 'the file that gives the layout', files.like, reading)
  if (like.detector)
    throw new InputError(`${like.path} is not of a cylindrical scanner, and only those can be projected to.`)
  const inputs = [image, like].flatMap(({ path, dataPath }) => [path, dataPath ?? path])
  await checkWritable([files.output, dataPathFor(files.output)], inputs)
  checkFitsInMemory(like.path, 4 * totalBinCount(like.layout))

  const volume = await image.read(like.patientPosition)
  const { notFinite } = new ValueSummary().add(volume.values)
  if (notFinite > 0) throw new InputError(`${image.path} is NaN or infinite in ${counted(notFinite, 'voxel')}.`)
  await like.writeLike(files.output, await projectVolume(volume, like.layout, options), inputs)
  return { warnings: [...image.warnings, ...like.warnings] }
}

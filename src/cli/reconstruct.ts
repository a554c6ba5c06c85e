import type { Command } from 'commander'
import { InputError } from '../solver/input-error.js'
import { addSlurmOptions, sbatchOptions } from './batch/slurm.js'
import { interruptibly } from './interruption.js'
import { addRequestOptions, requestOf, type Flags } from './request.js'
import { runFrames } from './run-frames.js'
import { runScan } from './run-scan.js'

export function addReconstruct(program: Command): void {
  const command = program
    .command('reconstruct')
    .description('Reconstruct an image, or time frames, from counts.')
    .argument('<counts>', 'A sinogram, a list, or the counts of a system matrix.')
  addSlurmOptions(addRequestOptions(command), 'frame').action((counts: string, extra: string[], flags: Flags) =>
    interruptibly(async (signal) => {
      const sbatch = sbatchOptions(flags, extra)
      const request = requestOf(counts, flags)
      if (sbatch && !request.framing) throw new InputError('--slurm goes with --frames, or with the batch command.')
      await (request.framing ? runFrames(request, signal, sbatch) : runScan(request, signal))
    }),
  )
}

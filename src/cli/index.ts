#!/usr/bin/env node
import { Command, CommanderError } from 'commander'
import manifest from '../../package.json' with { type: 'json' }
import { outOfMemoryText } from '../formats/io/limits.js'
import { InputError } from '../solver/input-error.js'
import { addBatch } from './batch/batch.js'
import { addTask } from './batch/task.js'
import { addCalibrate } from './calibrate.js'
import { addConvert } from './convert.js'
import { addExperiment } from './experiment.js'
import { addInfo } from './info.js'
import { addProject } from './project.js'
import { addReconstruct } from './reconstruct.js'
import { watchRepeats } from './repeated-options.js'
import { addSimulate } from './simulate.js'
import { tell } from './terminal.js'

const program = new Command('simplexpet')
  .description('PET image reconstruction. A research tool, not a medical device.')
  .version(manifest.version)
  .configureOutput({ outputError: (text) => tell(text.trim().replaceAll('\n', ' ')) })
  .exitOverride()

for (const add of [
  addReconstruct,
  addCalibrate,
  addBatch,
  addConvert,
  addProject,
  addInfo,
  addSimulate,
  addExperiment,
  addTask,
])
  add(program)
program.commands.forEach(watchRepeats)

// A reader that has gone, such as `head`, is no reason to lose a run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error
  })
}

try {
  await program.parseAsync()
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2
  else {
    tell(`error: ${outOfMemoryText(error) ?? (error instanceof Error ? error.message : error)}`)
    process.exitCode = error instanceof InputError ? 2 : 1
  }
}

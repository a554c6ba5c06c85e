// npm's "prepare": builds the library and the command line for `npm pack`, and for an install from git or a folder.
import { realpathSync } from 'node:fs'
import { main, npm, root } from './setup/project.js'

const { npm_command: command, npm_config_global: isGlobal, INIT_CWD: caller = root } = process.env
// npm also calls this when the checkout installs its own dependencies, which needs no build.
const isOwnInstall = ['ci', 'install'].includes(command) && !isGlobal && realpathSync(caller) === realpathSync(root)

await main(() => {
  // The standard output is left to npm, whose callers read the tarball's name there.
  if (!isOwnInstall) for (const part of ['engine', 'types']) npm(['run', `build:${part}`], { stdio: ['ignore', 2, 2] })
})

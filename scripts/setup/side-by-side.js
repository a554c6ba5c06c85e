// Runs stages of the tests at the same time, since the app's tests leave a core idle for much of theirs.
import { spawn } from 'node:child_process'
import { root, SetupError } from './project.js'

/** Runs one npm script, and says whether it passed. */
function runScript(name, write) {
  const started = Date.now()
  write(`\n=== ${name} ===\n`)
  // On Windows npm is a batch file, which only a shell can start.
  const options = { cwd: root, stdio: ['ignore', 'pipe', 'pipe'], shell: process.platform === 'win32' }
  const child = spawn('npm', ['run', '--silent', name], options)
  for (const stream of [child.stdout, child.stderr]) stream.on('data', write)
  child.on('error', (error) => write(`${error.message}\n`))
  return new Promise((resolve) =>
    child.on('close', (status) => {
      const seconds = Math.round((Date.now() - started) / 1000)
      write(`=== ${name} ${status === 0 ? 'passed' : 'FAILED'} after ${seconds} s ===\n`)
      resolve(status === 0)
    }),
  )
}

/**
 * Runs npm scripts side by side. Their output is never mixed: a script's is held back until those before it have ended.
 * Each runs to its end, and the error names all that failed.
 */
export async function runSideBySide(names) {
  const stages = names.map((name) => {
    const stage = { name, held: [] }
    stage.passed = runScript(name, (piece) => (stage.held ? stage.held.push(piece) : process.stdout.write(piece)))
    return stage
  })
  const failed = []
  for (const stage of stages) {
    for (const piece of stage.held) process.stdout.write(piece)
    stage.held = null
    if (!(await stage.passed)) failed.push(`npm run ${stage.name}`)
  }
  if (failed.length > 0) throw new SetupError(`These failed: ${failed.join(', ')}.`)
}

import { execFileSync, spawnSync } from 'node:child_process'

const PYTHON = '/usr/bin/python3'

/** Debian's python3-nibabel is the independent reader and writer of NIfTI and NumPy files. */
export const hasNibabel = spawnSync(PYTHON, ['-c', 'import nibabel']).status === 0

/** Runs a script with `nib`, `np` and `args` at hand, and gives what it leaves in `result`. */
export function python(script, ...args) {
  const whole = `import json, sys, nibabel as nib, numpy as np\nargs = sys.argv[1:]\nresult = None\n${script}\nprint(json.dumps(result))`
  return JSON.parse(execFileSync(PYTHON, ['-c', whole, ...args], { encoding: 'utf8' }))
}

// Runs the manual's lines for Python and MATLAB as they are printed.
import { execFileSync, spawnSync } from 'node:child_process'
import { chmodSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { cli } from '../../support/command-line.js'
import { put } from '../../support/detector-files.js'
import { hasNibabel } from '../../support/nibabel.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const manual = readFileSync(new URL('../../../docs/exports.md', import.meta.url), 'utf8')
const linesIn = (language) => manual.split(`\`\`\`${language}\n`)[1].split('```')[0]

/** Gives the last line that the program prints. */
function run(program, ...words) {
  chmodSync(put(at('bin', 'simplexpet'), `#!/bin/sh\nexec "${process.execPath}" "${cli}" "$@" --threads 1\n`), 0o755)
  const env = { ...process.env, PATH: `${at('bin')}:${process.env.PATH}` }
  return execFileSync(program, words, { cwd: at(), env, encoding: 'utf8', stdio: 'pipe' }).trim().split('\n').at(-1)
}

// The sinogram is that of a spot 5 bins from the axis.
test.skipIf(!hasNibabel)('Python gets the image of its sinogram', () => {
  const before =
    'import numpy as np\nsinogram = 100 * np.exp(-(np.arange(-10, 11) - 5 * np.cos(np.arange(24) * np.pi / 24)[:, None]) ** 2)'
  const after = 'print(np.argwhere(image == image.max())[0] - np.array(image.shape) // 2)'
  expect(run('/usr/bin/python3', '-c', [before, linesIn('python'), after].join('\n'))).toBe('[0 0 5]')
})

test.skipIf(spawnSync('octave-cli', ['--version']).error)('Octave gets the image of its sinogram', () => {
  const before = "sinogram = 100 * exp(-((-10:10) - 5 * cos((0:23)' * pi / 24)) .^ 2);"
  const after =
    "[x, y] = find(result.image == max(result.image(:))); printf('%d %d\\n', round(result.origin(1:2) ./ result.voxel(1:2) + [x, y] - 1))"
  expect(run('octave-cli', '--eval', [before, linesIn('matlab'), after].join('\n'))).toBe('5 0')
})

import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { SAMPLES } from './samples.js'

const script = fileURLToPath(new URL('../../scripts/fuzz.js', import.meta.url))
const ROUNDS = 4

test('each sample opens, and damaged it gives a result or a named cause', () => {
  const cases = ROUNDS * Object.keys(SAMPLES).length
  const run = spawnSync(process.execPath, [script, '--first', '0', '--cases', String(cases)], { encoding: 'utf8' })
  expect(run).toMatchObject({ status: 0, stderr: '', stdout: expect.stringMatching(`^Cases 0 to ${cases - 1}: .*\n$`) })
})

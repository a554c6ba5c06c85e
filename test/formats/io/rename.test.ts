import { renameSync } from 'node:fs'
import { afterEach, expect, test, vi } from 'vitest'
import { renamePatiently } from '../../../src/formats/io/rename.js'

vi.mock('node:fs', () => ({ renameSync: vi.fn() }))
afterEach(() => vi.restoreAllMocks())

function heldTwiceOn(platform) {
  vi.spyOn(process, 'platform', 'get').mockReturnValue(platform)
  const refuse = () => {
    throw Object.assign(new Error('held'), { code: 'EPERM' })
  }
  renameSync.mockReset().mockImplementationOnce(refuse).mockImplementationOnce(refuse)
}

test('a rename that Windows refuses for a moment is tried again, and elsewhere the refusal stands', () => {
  heldTwiceOn('win32')
  renamePatiently('a', 'b')
  expect(renameSync).toHaveBeenCalledTimes(3)
  heldTwiceOn('linux')
  expect(() => renamePatiently('a', 'b')).toThrow('held')
})

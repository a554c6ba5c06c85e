import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { afterEach, expect, test, vi } from 'vitest'
import { requestOf } from '../../../src/cli/request.js'
import { protocolPath, readProtocol, saveProtocol, usualProtocolFolder } from '../../../src/workflows/study/protocol.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
afterEach(() => vi.unstubAllEnvs())

test('the command line finds a protocol by its name, and its own flags outweigh it', async () => {
  for (const name of ['HOME', 'APPDATA', 'XDG_CONFIG_HOME']) vi.stubEnv(name, at())
  mkdirSync(usualProtocolFolder(), { recursive: true })
  const settings = { smoothing: 2, psf: 4, halfLife: 'C-11' }
  await saveProtocol(protocolPath(usualProtocolFolder(), 'Brain 2 mm'), { settings, frames: '2x10' })
  const request = requestOf('a.hs', { protocol: 'Brain 2 mm', psf: 5 })
  expect(request.settings).toEqual({ smoothing: 2, psf: 5 })
  expect(request.framing).toEqual({ frames: '2x10', halfLife: 'C-11' })
  expect(() => requestOf('a.hs', { protocol: 'Body' })).toThrow(/no protocol Body/)
})

const kept = fileURLToPath(new URL('../../fixtures/version-2/protocol.json', import.meta.url))

test('a stored protocol opens whole, also after an editor has saved it', () => {
  const settings = { smoothing: 2, size: [9, 9, 3], voxel: [8, 8, 12], passes: 5, halfLife: 'C-11' }
  expect(readProtocol(kept)).toEqual({ settings, frames: '2x20' })
  const edited = readFileSync(kept, 'utf8').replace('"2x20"', '“2x20”, // two frames').replaceAll('\n', '\r\n')
  writeFileSync(at('edited.json'), `\ufeff${edited}`, 'utf16le')
  expect(readProtocol(at('edited.json'))).toEqual({ settings, frames: '2x20' })
})

test('a wrong, damaged or newer protocol is refused, and a newer one is never replaced', async () => {
  const load = (text) => {
    writeFileSync(at('p.json'), text)
    return () => requestOf('a.hs', { protocol: at('p.json') })
  }
  expect(load('{"formatVersion": 1, "settings": {"smooth": 2}}')).toThrow(/p.json is damaged or no protocol/)
  expect(load('{"formatVersion": 1, "settings": {}, "psf": 2}')).toThrow(/“psf” outside/)
  expect(load('{"formatVersion": 1, "settings": {}, "Frames": "2x5"}')).toThrow(/spelt “frames”/)
  expect(load('{"formatVersion": 1,')).toThrow(/valid JSON/)
  expect(load('{"formatVersion": 2}')).toThrow(/newer/)
  await expect(saveProtocol(at('p.json'), { settings: {} })).rejects.toThrow(/newer/)
  expect(readFileSync(at('p.json'), 'utf8')).toBe('{"formatVersion": 2}')
  expect(() => protocolPath(at(), '../p')).toThrow(/name/)
})

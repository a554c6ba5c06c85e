import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from '@playwright/test'
import { npm, root, run } from '../../scripts/setup/project.js'
import { expectCommandWorks, test } from './workplace.js'

const CONSUMER = `import { openScan, reconstruct, type SettingsInput } from 'simplexpet'
import { entropySimplex, type ProxSetup } from 'simplexpet/uigm'

export const setup: ProxSetup = entropySimplex(3)
const settings: SettingsInput = { algorithm: 'mlem', iterations: 2 }
// @ts-expect-error If zod's types were missing, the settings would take anything.
export const wrong: SettingsInput = { algorithm: 'guess' }
const { report } = await reconstruct(await openScan({ counts: 'prompts.hs' }), settings)
console.log(report.stopReason)
`

/** Git gives what is committed, and the tarball what is in the checkout. */
const SOURCES = {
  'the packed tarball'(folder) {
    npm(['pack', '--pack-destination', folder, '--loglevel=error'])
    return join(folder, readdirSync(folder)[0])
  },
  'a git URL': () => `git+${pathToFileURL(root).href.replace(/\/$/, '')}`,
}

for (const [name, source] of Object.entries(SOURCES)) {
  test(`npm installs the command and the typed library from ${name}`, async ({ folder }) => {
    const address = source(folder)
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
    // Any attempt to compile would fail.
    const env = { ...process.env, CC: 'false', CXX: 'false' }
    npm(['install', address, '--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'], { cwd: folder, env })
    expect(readdirSync(join(folder, 'node_modules')).filter((entry) => /electron|gyp|esbuild/.test(entry))).toEqual([])
    await expectCommandWorks(join(folder, 'node_modules/.bin/simplexpet'), folder)

    writeFileSync(join(folder, 'consumer.ts'), CONSUMER)
    const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--skipLibCheck', 'false']
    run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), ...options, 'consumer.ts'], { cwd: folder })
    expect(run(process.execPath, ['consumer.js'], { cwd: folder, stdio: 'pipe' })).toBe('iterations\n')

    const installed = join(folder, 'node_modules/simplexpet')
    const byMain = `console.log(typeof require(${JSON.stringify(installed)}).openScan)`
    expect(run(process.execPath, ['--input-type=commonjs', '-e', byMain], { stdio: 'pipe' })).toBe('function\n')
    const notices = readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8')
    expect(notices).toMatch(/^commander \d.*\n\n[^=]*Permission is hereby granted/m)
    for (const library of ['OpenJPEG', 'CharLS'])
      expect(notices).toMatch(new RegExp(`build of ${library}[^=]*Copyright[^=]*in binary form must reproduce`))
    copyFileSync(join(installed, 'examples/mlem.js'), join(folder, 'mlem.js'))
    run(process.execPath, ['mlem.js', 'prompts.hs', 'own.nii'], { cwd: folder })
    expect(existsSync(join(folder, 'own.nii'))).toBe(true)
  })
}

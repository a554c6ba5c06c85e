// A .deb of the unpacked app, made with Debian's own dpkg-deb. electron-builder would download a tool for it.
import { chmodSync, copyFileSync, cpSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { NOTICES } from '../notices.js'
import { ELECTRON_PACKAGES, spellings } from './debian.js'
import { manifest, root, run } from './project.js'

const output = (command, ...args) => run(command, args, { stdio: 'pipe' }).trim()

/** A test package has a name of its own, so that it can never pass for a release or replace one. */
export function debFor(isTest) {
  const name = isTest ? 'simplexpet-not-for-release' : 'simplexpet'
  const architecture = output('dpkg', '--print-architecture')
  return { name, architecture, path: join(root, `release/${name}_${manifest.version}_${architecture}.deb`) }
}

export function makeDeb(unpacked, isTest) {
  const { name, architecture, path } = debFor(isTest)
  const tree = join(root, 'release/deb')
  const place = (file) => {
    mkdirSync(dirname(join(tree, file)), { recursive: true })
    return join(tree, file)
  }
  rmSync(tree, { recursive: true, force: true })
  cpSync(unpacked, place('opt/SimplexPET'), { recursive: true })
  symlinkSync('/opt/SimplexPET/resources/bin/simplexpet', place('usr/bin/simplexpet'))
  for (const [from, to] of [
    ['installer/simplexpet.desktop', 'applications/simplexpet.desktop'],
    ['resources/icon.png', 'icons/hicolor/512x512/apps/simplexpet.png'],
    ['resources/icon.svg', 'icons/hicolor/scalable/apps/simplexpet.svg'],
    ['LICENSE', `doc/${name}/copyright`],
    [`build/${NOTICES}`, `doc/${name}/${NOTICES}`],
  ])
    copyFileSync(join(root, from), place(`usr/share/${to}`))
  const warning = isTest ? '\n NOT FOR RELEASE: this package runs on an old, unofficial Electron, for tests alone.' : ''
  writeFileSync(
    place('DEBIAN/control'),
    `Package: ${name}
Version: ${manifest.version}
Architecture: ${architecture}
Maintainer: ${manifest.author}
Installed-Size: ${parseInt(output('du', '-sk', tree))}
Depends: ${ELECTRON_PACKAGES.map((library) => spellings(library).join(' | ')).join(', ')}
Section: science
Priority: optional
Description: PET image reconstruction for research
 The desktop app and the command line. It is not a medical device.${warning}
`,
  )
  run('chmod', ['-R', 'u+rwX,go+rX,go-w', tree])
  // Where users may not make namespaces, as on Ubuntu 24.04, Chromium's sandbox needs its helper to be setuid.
  // A stranger's binary is not given that right.
  if (!isTest) chmodSync(join(tree, 'opt/SimplexPET/chrome-sandbox'), 0o4755)
  run('dpkg-deb', ['--root-owner-group', ...(isTest ? ['-Zgzip', '-z1'] : ['-Zxz']), '--build', tree, path])
  rmSync(tree, { recursive: true })
  return path
}

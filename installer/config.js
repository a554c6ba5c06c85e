// What electron-builder makes of the built project.
import { NOTICES } from '../scripts/notices.js'

export const config = {
  appId: 'org.simplexpet.app',
  directories: { output: 'release', buildResources: 'resources' },
  artifactName: '${productName}-${version}-${arch}.${ext}',
  // Everything but Piscina is bundled, and Piscina works without its optional native module.
  files: [
    'main.cjs',
    'out',
    'dist',
    'LICENSE',
    '!dist/types',
    '!**/node_modules/{zod,@napi-rs,@types,undici-types}/**',
  ],
  // Node loads the command line as a module from real files only.
  asarUnpack: ['dist/**', 'node_modules/**', 'package.json'],
  extraResources: [
    { from: 'installer/bin', to: 'bin' },
    { from: `build/${NOTICES}`, to: NOTICES },
  ],
  npmRebuild: false,
  electronLanguages: ['en', 'en-US'],
  publish: null,
  electronFuses: {
    // The command line needs this one: without a display, Electron's own start can crash before the app is ready.
    runAsNode: true,
    enableNodeOptionsEnvironmentVariable: false,
    enableNodeCliInspectArguments: false,
    onlyLoadAppFromAsar: true,
    enableEmbeddedAsarIntegrityValidation: true,
    grantFileProtocolExtraPrivileges: false,
    resetAdHocDarwinSignature: true,
  },
  win: { target: 'nsis' },
  nsis: { include: 'installer/command-line.nsh' },
  mac: { target: 'dmg', category: 'public.app-category.medical' },
  linux: { target: 'AppImage', category: 'Science', executableName: 'simplexpet-app' },
}

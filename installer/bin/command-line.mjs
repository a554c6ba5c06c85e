// The command line of an installed SimplexPET, for which the app's binary runs as plain Node.
// Commander still sees Electron, and would take this script's name for an argument unless told that there is a script.
process.defaultApp = true
await import('../app.asar.unpacked/dist/cli.js')

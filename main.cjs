// Electron and npm both take their entry from "main" in package.json. Electron gets the app, which the npm package does
// not hold. Any other tool that does not read "exports" gets the library.
const { existsSync } = require('node:fs')

const app = `${__dirname}/out/main/index.cjs`
module.exports = process.type === 'browser' && existsSync(app) ? require(app) : require('./dist/index.js')

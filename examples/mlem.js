// MLEM, written out: node mlem.js COUNTS IMAGE [MUMAP]
import { createProjector, openScan, writeImage } from 'simplexpet'

const [countsPath, imagePath, attenuation] = process.argv.slice(2)
const scan = await openScan({ counts: countsPath, attenuation })
const { forward, back, counts, factors, background, sensitivity, grid, warnings, close } = await createProjector(scan)
for (const warning of warnings) console.warn(warning)
let values = sensitivity.map((s) => (s > 0 ? 1 : 0))
for (let iteration = 0; iteration < 30; iteration++) {
  const means = (await forward(values)).map((integral, i) => factors[i] * integral + background[i])
  const update = await back(means.map((mean, i) => (mean > 0 ? (factors[i] * counts[i]) / mean : 0)))
  values = values.map((value, j) => (value > 0 ? (value * update[j]) / sensitivity[j] : 0))
}
await writeImage(imagePath, { values, grid }, scan.summary)
await close()

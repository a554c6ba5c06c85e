// MLEM, written out: node mlem.js [COUNTS IMAGE [MUMAP]]. With no files it simulates a brain scan.
import { createProjector, openScan, simulate, writeImage } from 'simplexpet'

const [countsPath, imagePath = 'demo-output/mlem.nii', attenuation] = process.argv.slice(2)
const scan = await openScan(countsPath ? { counts: countsPath, attenuation } : (await simulate('demo-output')).files)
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

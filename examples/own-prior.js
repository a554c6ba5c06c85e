// A prior of one's own under UIGM: node own-prior.js [COUNTS IMAGE [STRENGTH [MUMAP]]]
// With no files it simulates a brain scan.
import { createObjective, minimise, openScan, simulate, writeImage } from 'simplexpet'

const [countsPath, imagePath = 'demo-output/own-prior.nii', strength = 1, attenuation] = process.argv.slice(2)
const scan = await openScan(countsPath ? { counts: countsPath, attenuation } : (await simulate('demo-output')).files)

/** Green's log cosh prior, which smooths differences well below δ and keeps edges well above it. */
function logCosh({ values, grid }, gradient) {
  const { beta, delta } = scales
  let sum = 0
  let stride = 1
  for (const length of grid.size) {
    for (let j = 0; j < values.length; j++) {
      const isLast = Math.floor(j / stride) % length === length - 1
      // Voxels outside the field of view are 0, and have no neighbours.
      if (isLast || values[j] === 0 || values[j + stride] === 0) continue
      const step = (values[j] - values[j + stride]) / delta
      sum += Math.abs(step) + Math.log1p(Math.exp(-2 * Math.abs(step))) - Math.LN2
      gradient[j] += (beta * Math.tanh(step)) / delta
      gradient[j + stride] -= (beta * Math.tanh(step)) / delta
    }
    stride *= length
  }
  return beta * sum
}

const objective = await createObjective(scan, { ownPrior: logCosh })
for (const warning of objective.warnings) console.warn(warning)
const largest = objective.start.values.reduce((most, value) => Math.max(most, value))
const scales = { beta: Number(strength), delta: 0.1 * largest }

const { point, objective: value, gap } = await minimise(objective, { epsilon: 1, maxIterations: 50 })
console.log(`The objective is ${value.toFixed(1)}, which is proved to be within ${gap.toFixed(1)} of its minimum.`)
await writeImage(imagePath, objective.imageOf(point), scan.summary)
await objective.close()

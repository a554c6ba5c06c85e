import { z } from 'zod'
import { FLIPS } from '../solver/geometry/place-map.js'
import { InputError } from '../solver/input-error.js'
import { PRIOR_KINDS } from '../solver/recon/priors/table.js'

const positive = z.number().positive()
const count = z.int().min(1)
const help = (label: string, description: string): z.GlobalMeta => ({ title: label, description })

/**
 * Every setting of a run. The app's form, the command line's flags (a key in kebab case) and the report derive from it.
 * A setting that is left out is chosen from the scan; the report gives the value chosen.
 */
export const settingsSchema = z.strictObject({
  algorithm: z
    .enum(['uigm', 'mlem', 'osem'])
    .default('uigm')
    .meta(help('Algorithm', 'UIGM finds the penalised optimum. MLEM and OSEM are the plain baselines, with no prior.')),
  variant: z
    .enum(['printed', 'adaptive', 'subsets'])
    .optional()
    .meta(help('Variant', 'Printed is the paper as it stands; adaptive keeps its theorem; subsets is the fastest.')),
  policy: z
    .enum(['power', 'switching'])
    .optional()
    .meta(
      help(
        'Policy',
        'How momentum grows: as a power p, or at full speed until the oracle error forbids it. Left out, subsets switches.',
      ),
    ),
  p: z
    .number()
    .min(1)
    .max(2)
    .default(2)
    .meta(help('Power p', 'From 1, which is slow and tolerates error, to 2, which is fast and accumulates it.')),
  noise: z
    .enum(['poisson', 'shifted-poisson', 'gaussian'])
    .optional()
    .meta(
      help('Noise model', 'Poisson for raw counts, shifted Poisson with randoms subtracted, Gaussian if corrected.'),
    ),
  prior: z
    .enum(['none', ...PRIOR_KINDS])
    .optional()
    .meta(help('Prior', 'The penalty on differences between neighbours. RDP, the usual one, keeps hot spots.')),
  beta: z
    .number()
    .min(0)
    .optional()
    .meta(help('Prior strength β', 'Larger is smoother. Left out, it is scaled to the data.')),
  smoothing: z
    .number()
    .min(0)
    .optional()
    .meta(help('Smoothing', 'A multiple of the automatic β: 2 is smoother, and 0.5 sharper.')),
  rdpGamma: z
    .number()
    .min(0)
    .optional()
    .meta(help('RDP γ', 'Larger keeps edges sharper. Left out, it is 2, or 5 with an anatomical image.')),
  rdpEpsilon: z
    .number()
    .min(0)
    .optional()
    .meta(help('RDP ε', 'In the image’s unit. Left out, it is a thousandth of the warm start’s maximum.')),
  kappa: z
    .enum(['none', 'auto', 'sparse'])
    .optional()
    .meta(
      help(
        'Prior weights κ',
        'Auto evens out the resolution. Sparse smooths harder away from the object, and is the default with fewer counts than voxels.',
      ),
    ),
  size: z
    .tuple([count, count, count])
    .optional()
    .meta(help('Image size', 'Voxels along x, y and z, centred on the scanner.')),
  voxel: z
    .tuple([positive, positive, positive])
    .optional()
    .meta(help('Voxel size (mm)', 'The size of a voxel along x, y and z.')),
  tolerance: positive
    .max(0.5)
    .optional()
    .meta(
      help(
        'Tolerance',
        'Stop when the estimated distance to the converged image is below this share. The default is 0.01.',
      ),
    ),
  iterations: count.optional().meta(help('Iterations', 'Run exactly this many iterations.')),
  passes: positive
    .optional()
    .meta(help('Passes', 'Run this many passes, each a forward and a back projection of all the data.')),
  gap: positive.optional().meta(help('Certified gap', 'Run until the objective is proved this near its optimum.')),
  stop: z
    .enum(['settled', 'primal-dual'])
    .optional()
    .meta(
      help(
        'Stopping rule',
        'With no other goal: stop when the image has converged, or by the paper’s rule at accuracy ε.',
      ),
    ),
  subsets: count.optional().meta(help('Subsets', 'Into how many parts OSEM and the subsets variant split the data.')),
  epsilon: positive.optional().meta(help('Accuracy ε', 'The accuracy that the line search allows for.')),
  initialL: positive.optional().meta(help('Initial L', 'The first guess at the smoothness constant.')),
  oracleError: z
    .number()
    .min(0)
    .default(0)
    .meta(help('Oracle error δu', 'How wrong the objective and its gradient may be, in the units of the objective.')),
  inject: z
    .enum(['none', 'random', 'systematic'])
    .default('none')
    .meta(help('Inject the error', 'Add that error on purpose: drawn at each call, or once, like a miscalibration.')),
  unitSimplex: z
    .boolean()
    .default(false)
    .meta(
      help('Unit simplex', 'The paper’s problem as it stands: the image sums to 1, with no prior and no warm start.'),
    ),
  seed: z.int().min(0).default(1).meta(help('Seed', 'The same seed gives the same random choices.')),
  psf: z
    .number()
    .min(0)
    .default(0)
    .meta(help('Point spread FWHM (mm)', 'The scanner’s blur, as a Gaussian in the model. It sharpens the image.')),
  tof: z
    .union([positive, z.literal('off')])
    .optional()
    .meta(help('TOF resolution (ps)', 'The FWHM of the timing, in place of the file’s own; or off.')),
  tofFlip: z
    .boolean()
    .optional()
    .meta(help('Flip the TOF sign', 'For a file whose times of flight count toward the other end of each LOR.')),
  attenuationShift: z
    .tuple([z.number(), z.number(), z.number()])
    .optional()
    .meta(help('Shift the μ map (mm)', 'Move the μ map or CT along the scanner’s x, y and z, in mm, after any flip.')),
  attenuationFlip: z
    .enum(FLIPS)
    .optional()
    .meta(help('Flip the μ map', 'Mirror the μ map or CT along these axes, about the scanner’s centre.')),
  randoms: z
    .enum(['delayeds', 'none'])
    .optional()
    .meta(help('Randoms', 'For lists: estimate them from the delayed events, or leave them out.')),
  scatter: z
    .enum(['auto', 'estimate', 'none'])
    .optional()
    .meta(help('Scatter', 'Left out or auto, it is estimated where there is a μ map and no file supplies it.')),
  energyWindow: z
    .tuple([z.number().min(50).max(510), z.number().min(512).max(5000)])
    .optional()
    .meta(help('Energy window (keV)', 'Its lower and upper end, for the scatter, in place of those in the files.')),
  energyResolution: positive
    .max(0.6)
    .optional()
    .meta(help('Energy resolution', 'The FWHM at 511 keV as a fraction, such as 0.14, for the scatter.')),
  pairWeights: z
    .enum(['solid-angle', 'unit'])
    .optional()
    .meta(
      help('Pair weights', 'With no normalisation: weight each pair of crystals by its solid angle, or all alike.'),
    ),
  halfLife: z
    .union([positive, z.string().regex(/^[\w^ -]{2,24}$/, 'it is no isotope')])
    .optional()
    .meta(help('Half-life (s) or isotope', 'For the decay correction, in place of the file’s isotope, such as F-18.')),
  postFilter: z
    .number()
    .min(0)
    .default(0)
    .meta(help('Post-filter FWHM (mm)', 'A Gaussian that smooths the finished image.')),
  threads: count.max(256).optional().meta(help('Threads', 'How many processor cores to use.')),
})

/** Settings as a caller gives them: all optional. */
export type SettingsInput = z.input<typeof settingsSchema>
export type Settings = z.output<typeof settingsSchema>

/** The command line's flag for a setting or a file role. */
export function flagOf(key: string): string {
  return key.length === 1 ? `-${key}` : `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`
}

/** Checks settings and fills in the fixed defaults. */
export function parseSettings(input: unknown): Settings {
  const result = settingsSchema.safeParse(input)
  if (result.success) return result.data
  const [{ path, message }] = result.error.issues
  const subject = path.length > 0 ? `The setting ${flagOf(String(path[0]))} is` : 'The settings are'
  throw new InputError(`${subject} not valid (${message}).`)
}

/** The settings as stored results are identified by them. Release 0.1.0 wrote `power` for a policy that was left out. */
export function identifyingSettings({ algorithm, variant, policy = 'power', ...others }: Settings): Settings {
  return { algorithm, variant, policy, ...others }
}

// What to say of counts that the model or its noise does not suit.
import type { CorrectedScan } from '../correct/correct.js'
import type { Finding, FitVerdict } from './finding.js'

export function rawPromptsFinding(name: string): Finding {
  return {
    kind: 'noise-model',
    text: `The shifted-poisson noise model does not suit ${name}: it is for counts with the randoms subtracted, but these are raw prompts, as no bin is negative and the counts nowhere fall below the randoms. The randoms therefore stay in the image. Give --noise poisson.`,
    remedy: { noise: 'poisson' },
  }
}

export function highBackgroundFinding({ files, model }: CorrectedScan): Finding {
  const file = files.background ?? files.additive
  const advice = [
    'Check that they belong to this scan and its duration.',
    files.background && 'If the file is divided by the factors, as STIR’s additive term is, give it as --additive.',
    model.kind === 'sinogram' && 'If the randoms were subtracted already, give --noise shifted-poisson.',
  ]
  return {
    kind: 'poor-fit',
    text: `The model cannot explain the counts: in places they fall far below the randoms and scatter${file ? ` of ${file}` : ''}. ${advice.filter(Boolean).join(' ')}`,
  }
}

export function likelyCauses({ files, parts, model }: CorrectedScan): string[] {
  return [
    files.norm && !parts.pairs && `whether ${files.norm} multiplies the model, and so belongs with --efficiency`,
    files.efficiency && `whether ${files.efficiency} divides the model, and so belongs with --norm`,
    files.norm && `that ${files.norm} is of this scanner as it is now`,
    model.kind !== 'matrix' && !(files.norm ?? files.efficiency) && 'whether the scan needs a normalisation (--norm)',
    model.kind !== 'matrix' && (parts.muPerCm ? 'the μ map' : 'whether it needs a μ map (--attenuation)'),
    'the randoms and scatter',
    'that the geometry is that of the counts',
    'that the counts are as measured, and not scaled or corrected (for those, give --noise gaussian)',
  ].filter((cause) => typeof cause === 'string')
}

/** `causes` are the likely ones, each as a clause. */
export function poorFitFinding({ text }: FitVerdict, causes: readonly string[]): Finding {
  return { kind: 'poor-fit', text: `${text} Check ${causes.slice(0, -1).join('; ')}; and ${causes.at(-1)}.` }
}

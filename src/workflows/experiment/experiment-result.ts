// What the paper's experiment gives, as plain data that can cross a process boundary, and how its findings are judged.

export interface ExperimentCurve {
  /** "p = 1", "p = 1.5", "p = 2" or "Switching", in that order. */
  readonly name: string
  /** F(y_k) − F* at each of the experiment's `iterations`: the median of the seeds. */
  readonly gaps: readonly number[]
  /** The iteration at which the switching policy left its fast steps, as the median of the seeds. Null if it did not. */
  readonly switchedAt: number | null
}

export interface Finding {
  /** What the paper says. */
  readonly claim: string
  /** Whether these runs bear it out . */
  readonly holds: boolean
  /** The figures that it was judged by, in words. */
  readonly evidence: string
}

/** One level of oracle error, which is one of the paper's figures. */
export interface ExperimentLevel {
  readonly name: 'small' | 'medium' | 'large'
  /** Such as "Small oracle error, δu = 0.001ε". */
  readonly title: string
  readonly oracleError: number
  readonly curves: readonly ExperimentCurve[]
  readonly finding: Finding
}

export interface Experiment {
  readonly formatVersion: 1
  readonly rows: number
  readonly columns: number
  readonly epsilon: number
  readonly seeds: number
  /** The least objective of any run. The true F* is proved to lie at most `optimumCertifiedWithin` below it. */
  readonly optimum: number
  readonly optimumCertifiedWithin: number
  /** Where the curves are sampled: from 1, evenly on a log axis. */
  readonly iterations: readonly number[]
  readonly levels: readonly ExperimentLevel[]
  readonly seconds: number
}

/** Two gaps within this factor of each other count as alike. */
const ALIKE = 1.25

export function judge(
  level: ExperimentLevel['name'],
  curves: readonly ExperimentCurve[],
  iterations: readonly number[],
  epsilon: number,
): Finding {
  const ends = curves.map(({ gaps }) => gaps[gaps.length - 1])
  const [slow, middle, fast, switching] = ends
  const figures = curves.map(({ name }, index) => `${ends[index].toExponential(1)} for ${name.toLowerCase()}`)
  const reached = `After ${iterations[iterations.length - 1].toLocaleString('en')} iterations F − F* is ${figures.join(', ')}`
  if (level === 'small') {
    // Speed is the time to the accuracy asked for. Far beyond it, switching has switched and is slow by design.
    const times = curves.map(({ gaps }) => iterations[gaps.findIndex((gap) => gap <= epsilon)] ?? Infinity)
    const claim = 'With a small error, p = 2 and switching are the fastest.'
    const holds = Math.max(times[2], times[3]) < Math.min(times[0], times[1])
    const when = curves.map(({ name }, index) => {
      const time = times[index] < Infinity ? `by iteration ${times[index].toLocaleString('en')}` : 'at no iteration'
      return `${time} for ${name.toLowerCase()}`
    })
    return { claim, holds, evidence: `F − F* falls below ε ${when.join(', ')}. ${reached}.` }
  }
  if (level === 'medium') {
    const holds = switching <= ALIKE * slow && slow <= ALIKE * switching && ALIKE * fast < switching
    return { claim: 'With a medium error, switching behaves as p = 1.', holds, evidence: `${reached}.` }
  }
  const holds = middle < fast
  let from = iterations.length - 1
  while (from > 0 && curves[1].gaps[from - 1] < curves[2].gaps[from - 1]) from--
  const lead = holds ? `; p = 1.5 leads p = 2 from iteration ${iterations[from].toLocaleString('en')}` : ''
  return { claim: 'With a large error, p = 1.5 beats p = 2.', holds, evidence: `${reached}${lead}.` }
}

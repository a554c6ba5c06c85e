import type { SettingsInput } from '../settings.js'

export const FINDING_KINDS = ['map-misplaced', 'activity-outside-map', 'tof-sign', 'noise-model', 'poor-fit'] as const

/** Something that the counts themselves show to be wrong with the model. */
export interface Finding {
  readonly kind: (typeof FINDING_KINDS)[number]
  /** The same words are among the report's warnings. */
  readonly text: string
  /** Settings to put over those of the run, where some would mend it. */
  readonly remedy?: Partial<SettingsInput>
}

/** Above this ratio of deviances the model's own error exceeds the noise, so a fit that is not poor is still only approximate. */
export const APPROXIMATE_RATIO = 2

/** Whether the model explains the counts. */
export interface FitVerdict {
  readonly verdict: 'good' | 'poor' | 'unknown'
  readonly text: string
  /** The deviance over the value that noise alone would give. */
  readonly devianceRatio: number | null
  /** The RMS difference that noise does not account for, as a share of the counts. */
  readonly misfit: number | null
}

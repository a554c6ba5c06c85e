// The library. Everything named here is a promise for all later releases.
export type { Grid, Triple, Volume } from './solver/geometry/grid.js'
export { InputError } from './solver/input-error.js'
export * from './solver/uigm/index.js'
export { compare, type CompareOptions, type NamedSettings } from './workflows/run/compare.js'
export { describeFile, type FileDescription } from './workflows/open/describe-file.js'
export { runExperiment, type Experiment, type ExperimentOptions } from './workflows/experiment/experiment.js'
export { exportExperiment } from './workflows/experiment/export-experiment.js'
export { exportFrames } from './workflows/export/export-frames.js'
export { checkOutputs, exportImage, exportReport, IMAGE_FORMATS, type ImageFormat } from './workflows/export/export.js'
export type { ExportOptions } from './workflows/export/sidecar-file.js'
export { openFrames, type Frame, type FramedScan, type FrameOptions } from './workflows/open/open-frames.js'
export { openScan } from './workflows/open/open-scan.js'
export { project, type ProjectionFiles } from './workflows/export/project.js'
export { reconstructFrames, type DynamicImage, type FrameImage } from './workflows/run/reconstruct-frames.js'
export { reconstruct } from './workflows/run/reconstruct.js'
export type { Finding, FitVerdict } from './workflows/checks/finding.js'
export type { GivenFiles } from './workflows/open/file-lists.js'
export type { HistoryRow, Report, StopReason } from './workflows/run/report.js'
export type { Checkpoint, LiveImage, Progress, Reconstruction, RunOptions } from './workflows/run/run.js'
export type {
  Fact,
  InputFile,
  OpenOptions,
  PatientPosition,
  Scan,
  ScanFiles,
  ScanSummary,
} from './workflows/open/scan.js'
export type { Settings, SettingsInput } from './workflows/settings.js'
export { simulate } from './workflows/export/simulate.js'
export type { RegionStatistics, Shape as RegionShape } from './solver/analysis/region.js'
export {
  createScan,
  type EventArrays,
  type ScanArrays,
  type ScannerInput,
  type ShapedArray,
} from './workflows/library/array-scan.js'
export type { ListEvents } from './workflows/library/flat-model.js'
export {
  readImage,
  regionStatistics,
  writeImage,
  type ImageInput,
  type ImageOptions,
} from './workflows/library/images.js'
export {
  createObjective,
  type ImageOracle,
  type ObjectiveSettings,
  type OwnPrior,
  type ScanObjective,
} from './workflows/library/objective.js'
export { createProjector, type Projector } from './workflows/library/projector.js'
export type { ModelSettings } from './workflows/library/session.js'
export { calibrate, type Calibrated, type CalibrateOptions, type KnownSource } from './workflows/calibrate/calibrate.js'
export type { Cylinder } from './workflows/calibrate/cylinder-source.js'
export { exportCalibration } from './workflows/calibrate/export-calibration.js'
export type { CorrectionState } from './workflows/correct/states.js'
export { saveCorrections } from './workflows/export/save-corrections.js'

import { join } from 'node:path'
import { app } from 'electron'
import { findNamedScanner } from '../formats/scanners/named-scanners.js'
import type { OpenedScan, Opening } from '../ipc/channels.js'
import { EXTRA_ROLES, type ExtraRole, type FileRole } from '../ipc/file-roles.js'
import type { ScanFiles } from '../workflows/open/scan.js'
import type { JobProcess } from './job-process.js'
import type { JobRunner } from './job-runner.js'
import type { Jobs } from './job/messages.js'
import { ShownError } from './outcome.js'

/** Opens scans, each in a new process that then holds it. Files that fail to open leave the open scan as it was. */
export class ScanKeeper {
  opened: OpenedScan | null = null
  /** The files that wait for a geometry. */
  wanting: ScanFiles | null = null
  private lastDemo: Opening | null = null
  /** Opened while the welcome screen is read, so that it starts at once. */
  private waitingDemo: { process: JobProcess; scan: Promise<Opening> } | null

  /** `mayLeave` is asked before other counts take the open ones' place, and `onKept` is told of each scan that opens. */
  constructor(
    private readonly jobs: JobRunner,
    private readonly mayLeave: () => Promise<boolean>,
    private readonly onKept: (scan: OpenedScan, isNew: boolean) => void,
  ) {
    const process = jobs.fresh()
    this.waitingDemo = { process, scan: process.start('demo', this.demoPlace()).result }
    // A failure matters only if it comes again when the demo is asked for.
    this.waitingDemo.scan.catch(() => {})
  }

  require(): OpenedScan {
    if (!this.opened) throw new ShownError('No scan is open.')
    return this.opened
  }

  /** The files of a scan that could be read. */
  present(): OpenedScan {
    if (this.require().isAbsent) throw new ShownError('Locate the study’s files first.')
    return this.require()
  }

  reopen(files: ScanFiles): Promise<Opening | null> {
    return this.open('open', files)
  }

  adopt(paths: readonly string[], role: FileRole | null): Promise<Opening | null> {
    return this.open('adopt', {
      paths,
      role,
      current: this.wanting ?? (this.opened?.isAbsent ? null : this.opened?.files) ?? null,
    })
  }

  /** Only a known name passes, so the page cannot have it taken for a path. */
  nameScanner(name: string): Promise<Opening | null> {
    const scanner = findNamedScanner(name)
    if (!scanner) throw new ShownError(`“${name}” is not the name of a known scanner.`)
    return this.open('open', { ...(this.wanting ?? this.present().files), geometry: scanner.name })
  }

  remove(role: ExtraRole): Promise<Opening | null> {
    const files = { ...this.present().files }
    delete files[role]
    return this.open('open', files)
  }

  /** A file that is switched off is left out of the scan, and remembered for as long as the same counts are open. */
  switch(roles: readonly ExtraRole[], isOn: boolean): Promise<Opening | null> {
    const { files: given, switchedOff } = this.present()
    const files = { ...given }
    for (const role of roles) {
      if (!isOn) delete files[role]
      else if (switchedOff?.[role]) files[role] = switchedOff[role]
    }
    return this.open('open', files, isOn ? [] : roles)
  }

  async demo(): Promise<Opening | null> {
    if (this.lastDemo && this.lastDemo === this.opened) return this.lastDemo
    const waiting = this.waitingDemo
    const scan = await waiting?.scan.catch(() => null)
    this.lastDemo = waiting && scan ? await this.keep(waiting.process, scan) : await this.open('demo', this.demoPlace())
    return this.lastDemo
  }

  private demoPlace(): Jobs['demo']['input'] {
    return { folder: join(app.getPath('userData'), 'demo') }
  }

  private async open<N extends 'adopt' | 'open' | 'demo'>(
    name: N,
    input: Jobs[N]['input'],
    switchingOff: readonly ExtraRole[] = [],
  ): Promise<Opening | null> {
    const process = this.jobs.fresh()
    try {
      return await this.keep(process, await process.start(name, input).result, switchingOff)
    } catch (error) {
      process.retire()
      throw error
    }
  }

  private async keep(
    process: JobProcess,
    scan: Opening,
    switchingOff: readonly ExtraRole[] = [],
  ): Promise<Opening | null> {
    if ('wanting' in scan) {
      this.wanting = scan.wanting
      process.retire()
      return scan
    }
    const isNew = scan.files.counts !== this.opened?.files.counts
    if (isNew && !(await this.mayLeave())) {
      process.retire()
      return null
    }
    const kept = { ...scan, switchedOff: isNew ? {} : this.stillOff(scan.files, switchingOff) }
    this.hold(process, kept)
    this.onKept(kept, isNew)
    return kept
  }

  private stillOff(inUse: ScanFiles, switchingOff: readonly ExtraRole[]): Partial<ScanFiles> {
    const { files, switchedOff } = this.require()
    const pathOf = (role: ExtraRole): string | undefined =>
      (switchingOff.includes(role) && files[role]) || switchedOff?.[role]
    return Object.fromEntries(
      EXTRA_ROLES.filter((role) => !inUse[role] && pathOf(role)).map((role) => [role, pathOf(role)]),
    )
  }

  /** Makes this the open scan, with no question asked. */
  hold(process: JobProcess, scan: OpenedScan): void {
    if (this.waitingDemo?.process !== process) this.waitingDemo?.process.retire()
    this.waitingDemo = this.wanting = null
    this.jobs.setHolder(process)
    this.opened = scan
  }
}

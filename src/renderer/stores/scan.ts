import { defineStore } from 'pinia'
import { computed, shallowRef } from 'vue'
import type { OpenedScan, Outcome } from '../../ipc/channels.js'
import type { ExtraRole, FileRole } from '../../ipc/file-roles.js'
import { bridge } from '../lib/bridge.js'
import { useNoticeStore } from './notice.js'
import { useRunStore } from './run.js'
import { useSettingsStore } from './settings.js'

export const useScanStore = defineStore('scan', () => {
  const notice = useNoticeStore()
  const run = useRunStore()
  const settings = useSettingsStore()
  const opened = shallowRef<OpenedScan | null>(null)
  /** What is being done to the files, if anything. */
  const activity = shallowRef<string | null>(null)
  const busy = computed(() => activity.value !== null || run.live !== null)

  async function load(doing: string, request: () => Promise<Outcome<OpenedScan | null>>): Promise<boolean> {
    if (busy.value) {
      notice.refuse(run.live ? 'Stop the run before changing its files.' : 'Other files are still being opened.')
      return false
    }
    activity.value = doing
    const scan = await notice.attempt(request())
    activity.value = null
    if (!scan) return false
    if (scan.files.counts !== opened.value?.files.counts) run.clear()
    opened.value = scan
    return true
  }

  const choose = (role: FileRole): Promise<boolean> => load('Opening', () => bridge.request('scan:choose', { role }))
  const remove = (role: ExtraRole): Promise<boolean> => load('Opening', () => bridge.request('scan:remove', { role }))
  const drop = (files: File[], role: FileRole | null): Promise<boolean> =>
    load('Opening', () => bridge.drop(files, role))

  async function reconstruct(): Promise<void> {
    if (opened.value && !busy.value && !settings.faulty) await run.start(opened.value.files, settings.values)
  }

  async function tryDemo(): Promise<void> {
    if (await load('Simulating a scan', () => bridge.request('scan:demo', {}))) await reconstruct()
  }

  return { opened, activity, busy, choose, remove, drop, reconstruct, tryDemo }
})

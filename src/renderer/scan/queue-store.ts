import { defineStore } from 'pinia'
import { shallowRef } from 'vue'
import type { Outcome } from '../../ipc/channels.js'
import type { QueuedScan } from '../../ipc/queue.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'

/** The page's copy of the queue, which the main process keeps. */
export const useQueueStore = defineStore('queue', () => {
  const notice = useNoticeStore()
  const runs = useRunsStore()
  const settings = useSettingsStore()
  const scans = shallowRef<readonly QueuedScan[]>([])

  async function change(request: Promise<Outcome<QueuedScan[]>>): Promise<void> {
    scans.value = (await notice.attempt(request)) ?? scans.value
  }

  const addOpen = (): Promise<void> =>
    change(bridge.request('queue:add-open', { settings: settings.values, frames: settings.frames?.data }))
  const addFolders = (): Promise<void> => change(bridge.request('queue:add-folders', settings.protocol))
  const remove = (index: number): Promise<void> => change(bridge.request('queue:remove', { index }))
  const start = (): Promise<unknown> => runs.attend('queue', bridge.request('queue:start', {}))

  bridge.listen('queue:update', (all) => (scans.value = all))
  void change(bridge.request('queue:list', {}))

  return { scans, addOpen, addFolders, remove, start }
})

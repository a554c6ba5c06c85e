import { defineStore } from 'pinia'
import { shallowRef } from 'vue'
import type { Outcome } from '../../ipc/channels.js'
import { formatNumber } from '../controls/format.js'
import { useMeasureStore } from '../measure/measure-store.js'
import { withoutFlags } from '../scan/warning-parts.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useImageStore } from '../viewer/image-store.js'
import { viewPicture } from '../panes/view-picture.js'
import { useViewStore } from '../viewer/view-store.js'
import { useRunsStore } from './runs-store.js'

export const useExportsStore = defineStore('exports', () => {
  const notice = useNoticeStore()
  const runs = useRunsStore()
  const view = useViewStore()
  const image = useImageStore()
  const measure = useMeasureStore()
  const busy = shallowRef(false)

  async function save(request: Promise<Outcome<string | null>>): Promise<void> {
    busy.value = true
    const path = await notice.attempt(request)
    busy.value = false
    if (path) notice.confirm(`Saved ${path}`)
  }

  async function saveRun(part: 'image' | 'report'): Promise<void> {
    if (!runs.selected) return
    const run = { runId: runs.selected.id, postFilterMm: view.state.postFilterMm }
    if (part === 'report') return save(bridge.request('export:report', run))
    const { metadata, fusesWithCt: fuseWithCt } = measure
    busy.value = true
    const saved = await notice.attempt(bridge.request('export:image', { ...run, metadata, fuseWithCt }))
    busy.value = false
    // Someone who has left the form alone has not set out to make BIDS.
    if (saved)
      notice.confirm([`Saved ${saved.path}`, ...(metadata ? saved.warnings.map(withoutFlags) : [])].join(' — '))
  }

  async function saveRegions(): Promise<void> {
    if (!runs.selected) return
    const run = { runId: runs.selected.id, postFilterMm: view.state.postFilterMm }
    await save(bridge.request('export:regions', { ...run, suvPerUnit: measure.suvPerUnit(image.unit) }))
  }

  const saveStudy = (asNew: boolean): Promise<void> => save(bridge.request('study:save', { asNew }))

  async function savePicture(title: string, canvas: HTMLCanvasElement): Promise<void> {
    const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve))
    if (!blob) return notice.refuse('The picture could not be made.')
    const name = title
      .toLowerCase()
      .match(/[a-z0-9]+/g)!
      .join('-')
    await save(bridge.request('export:picture', { name, png: new Uint8Array(await blob.arrayBuffer()) }))
  }

  async function saveView(): Promise<void> {
    const { postFilterMm } = view.state
    const notes = [postFilterMm > 0 && image.volume && `Post-filter ${formatNumber(postFilterMm)} mm.`, image.caveat]
    if (image.scene) await savePicture('View', viewPicture(image.scene, image.scale, notes.filter(Boolean).join(' ')))
  }

  const saveExperiment = (): Promise<void> => save(bridge.request('export:experiment', {}))

  return { busy, saveRun, saveRegions, saveStudy, savePicture, saveView, saveExperiment }
})

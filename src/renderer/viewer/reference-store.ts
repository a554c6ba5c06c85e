import { defineStore } from 'pinia'
import { computed, shallowRef } from 'vue'
import type { OpenedImage } from '../../ipc/channels.js'
import { runLabel } from '../charts/series.js'
import { useRunsStore } from '../runs/runs-store.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useViewStore } from './view-store.js'

export const SHOWINGS = ['Run', 'Reference', 'Difference'] as const

/** The image that the selected run is compared with: one that was opened, or another run's. Neither is post-filtered. */
export const useReferenceStore = defineStore('reference', () => {
  const notice = useNoticeStore()
  const runs = useRunsStore()
  const view = useViewStore()
  const images = shallowRef<readonly OpenedImage[]>([])
  const chosenKey = shallowRef('')
  const showing = shallowRef<(typeof SHOWINGS)[number]>('Run')
  /** Whether the reference is scaled to the run's total, as one in another unit must be. */
  const isScaled = shallowRef(false)

  const choices = computed(() => [
    ...images.value.map(({ imageId, name, image }) => ({ key: `image ${imageId}`, name, image, imageId })),
    ...runs.all.flatMap((run) =>
      run.result && run.id !== runs.selected?.id
        ? { key: `run ${run.id}`, name: runLabel(run), image: run.result.image, imageId: null }
        : [],
    ),
  ])
  const chosen = computed(() => choices.value.find(({ key }) => key === chosenKey.value) ?? null)

  async function open(): Promise<void> {
    const opened = await notice.attempt(bridge.request('image:choose', {}))
    if (!opened) return
    images.value = [...images.value, opened]
    chosenKey.value = `image ${opened.imageId}`
    showing.value = 'Reference'
    view.screen = 'Image'
    view.panel = 'Reference'
  }

  function close(imageId: number): void {
    void bridge.request('image:close', { imageId })
    images.value = images.value.filter((image) => image.imageId !== imageId)
  }

  function restore(kept: readonly OpenedImage[]): void {
    images.value = kept
    chosenKey.value = kept.length > 0 ? `image ${kept.at(-1)!.imageId}` : ''
    showing.value = 'Run'
    isScaled.value = false
  }

  return { chosenKey, showing, isScaled, choices, chosen, open, close, restore }
})

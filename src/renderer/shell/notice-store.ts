import { defineStore } from 'pinia'
import { shallowRef } from 'vue'
import type { Outcome } from '../../ipc/channels.js'
import { withoutFlags } from '../scan/warning-parts.js'

/** The one message that the window shows at a time. */
export const useNoticeStore = defineStore('notice', () => {
  const current = shallowRef<{ kind: 'error' | 'done'; text: string; offersUndo?: boolean } | null>(null)

  function clear(): void {
    current.value = null
  }

  function confirm(text: string, offersUndo = false): void {
    current.value = { kind: 'done', text, offersUndo }
  }

  function refuse(text: string): void {
    current.value = { kind: 'error', text }
  }

  /** The answer to a request, or null with its failure shown. */
  async function attempt<T>(request: Promise<Outcome<T>>): Promise<T | null> {
    clear()
    const outcome = await request
    if (outcome.ok) return outcome.value
    refuse(withoutFlags(outcome.message))
    return null
  }

  return { current, clear, confirm, refuse, attempt }
})

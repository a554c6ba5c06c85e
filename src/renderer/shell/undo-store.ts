import { defineStore } from 'pinia'
import { shallowRef } from 'vue'
import { useNoticeStore } from './notice-store.js'

export interface Step {
  /** Ends the sentence "Undid …". */
  readonly label: string
  undo(): void
  redo(): void
  /** Called if the step stands and can no longer be undone. */
  forget?(): void
}

const MOST_STEPS = 30

function focusedBox(): HTMLInputElement | null {
  const element = document.activeElement
  return element instanceof HTMLInputElement && element.type === 'text' ? element : null
}

/**
 * One history for the settings, the measurements and the removal of runs. The browser's own knows only typing, and would
 * undo it in a box that was left long ago, so it serves only the box in focus, where no step covers that.
 */
export const useUndoStore = defineStore('undo', () => {
  const notice = useNoticeStore()
  const done = shallowRef<readonly Step[]>([])
  let undone: Step[] = []
  /** All that one drag or one visit to a box changes is one step. */
  let isGestureOpen = false
  let typedIn: EventTarget | null = null
  let textAtFocus = ''

  function record(step: Step): void {
    const last = done.value.at(-1)
    const joins = isGestureOpen && last?.label === step.label
    const steps = joins ? done.value.with(-1, { ...step, undo: last.undo }) : [...done.value, step]
    if (steps.length > MOST_STEPS) steps.shift()!.forget?.()
    done.value = steps
    if (notice.current?.offersUndo) notice.clear()
    undone = []
    isGestureOpen = true
    typedIn = null
  }

  function isTyping(): boolean {
    return (typedIn !== null && typedIn === focusedBox()) || document.querySelector('dialog[open]') !== null
  }

  function undo(): void {
    if (isTyping()) return void (focusedBox() && focusedBox()!.value !== textAtFocus && document.execCommand('undo'))
    const step = done.value.at(-1)
    if (!step) return notice.confirm('There is nothing to undo.')
    done.value = done.value.slice(0, -1)
    undone.push(step)
    isGestureOpen = false
    step.undo()
    notice.confirm(`Undid ${step.label}.`)
  }

  function redo(): void {
    if (isTyping()) return void (focusedBox() && document.execCommand('redo'))
    const step = undone.pop()
    if (!step) return notice.confirm('There is nothing to redo.')
    done.value = [...done.value, step]
    step.redo()
    notice.confirm(`Redid ${step.label}.`)
  }

  /** For another scan, whose opening has already freed the runs that were set aside. */
  function clear(): void {
    done.value = []
    undone = []
  }

  function press(event: KeyboardEvent): void {
    const key = event.key.toLowerCase()
    if (!(event.ctrlKey || event.metaKey) || event.altKey || (key !== 'z' && key !== 'y')) return
    event.preventDefault()
    if (key === 'y' || event.shiftKey) redo()
    else undo()
  }

  const endGesture = (): void => void (isGestureOpen = false)
  addEventListener('pointerdown', endGesture, true)
  addEventListener('click', endGesture, true)
  addEventListener('focusout', ({ target }) => (target as Element).matches?.('input, select') && endGesture(), true)
  addEventListener('focusin', () => (textAtFocus = focusedBox()?.value ?? ''), true)
  addEventListener('input', ({ target }) => (typedIn = target), true)
  addEventListener('keydown', press, true)

  return { done, record, undo, redo, clear }
})

import { defineStore } from 'pinia'
import { shallowRef } from 'vue'
import type { Triple } from '../../solver/geometry/grid.js'
import type { XMeasure, YMeasure } from '../charts/series.js'
import { FIRST_VIEW, type PaneName, type Tool, type ViewState } from '../panes/view-state.js'

export type Screen = 'Scanner' | 'Align' | 'Image' | 'Compare' | 'Data fit' | 'Experiment'
export type SidePanel = 'Convergence' | 'Display' | 'Reference' | 'Measure'

export const useViewStore = defineStore('view', () => {
  const state = shallowRef(FIRST_VIEW)
  const screen = shallowRef<Screen>('Scanner')
  const panel = shallowRef<SidePanel>('Convergence')
  const tool = shallowRef<Tool>('Cursor')
  /** What the comparison's charts run against. */
  const against = shallowRef<XMeasure>('passes')
  const charted = shallowRef<YMeasure>('Estimated error')
  /** The point under the pointer, while it is over a plane. */
  const pointerMm = shallowRef<Triple | null>(null)
  const dialog = shallowRef<'keys' | 'recent' | 'commandLine' | 'calibrate' | 'protocols' | 'queue' | null>(null)

  function change(changes: Partial<ViewState>): void {
    state.value = { ...state.value, ...changes }
  }

  function resetFraming(): void {
    change({ zoom: 1, centreMm: null, projectionAngleDeg: 0 })
  }

  function toggleEnlarged(pane: PaneName): void {
    change({ enlarged: state.value.enlarged ? null : pane })
  }

  /** For another scan. Only the colours carry over. */
  function clear(interpolated: boolean): void {
    const { map, opacity } = state.value
    state.value = { ...FIRST_VIEW, map, interpolated, opacity }
  }

  return {
    state,
    screen,
    panel,
    tool,
    against,
    charted,
    pointerMm,
    dialog,
    change,
    resetFraming,
    toggleEnlarged,
    clear,
  }
})

import { onMounted, onUnmounted, shallowRef, watchPostEffect, type Ref } from 'vue'
import type { Pair } from '../../ipc/slices.js'

export type Drawing = (context: CanvasRenderingContext2D, sizePx: Pair) => void

const darkScheme = matchMedia('(prefers-color-scheme: dark)')
const isDark = shallowRef(darkScheme.matches)
darkScheme.addEventListener('change', () => (isDark.value = darkScheme.matches))

/** One of the theme's values. An effect that reads it runs again when the theme changes. */
export function themed(variable: string): string {
  void isDark.value
  return getComputedStyle(document.body).getPropertyValue(variable)
}

/** Keeps a canvas drawn at the screen's own resolution. `draw` works in CSS pixels, and so does the size returned. */
export function useCanvas(canvas: Readonly<Ref<HTMLCanvasElement | null>>, draw: Drawing): Ref<Pair> {
  const sizePx = shallowRef<Pair>([0, 0])
  const observer = new ResizeObserver(([{ contentRect }]) => (sizePx.value = [contentRect.width, contentRect.height]))
  onMounted(() => observer.observe(canvas.value!))
  onUnmounted(() => observer.disconnect())
  watchPostEffect(() => {
    const [width, height] = sizePx.value.map((px) => Math.round(px * devicePixelRatio))
    if (!canvas.value || width === 0 || height === 0) return
    const context = Object.assign(canvas.value, { width, height }).getContext('2d')!
    context.scale(width / sizePx.value[0], height / sizePx.value[1])
    draw(context, sizePx.value)
  })
  return sizePx
}

import type { Bridge } from '../../ipc/channels.js'

export const bridge = (window as unknown as { simplexpet: Bridge }).simplexpet

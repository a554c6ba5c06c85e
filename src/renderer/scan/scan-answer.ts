import { shallowRef, watch, type ShallowRef } from 'vue'
import type { Answers, OpenedScan } from '../../ipc/channels.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useScanStore } from './scan-store.js'

type Question = 'scan:preview' | 'scan:anatomy' | 'scan:truth' | 'scan:alignment'

/** Something about the open scan, asked for once, when it is first wanted. It is undefined until the answer comes. */
export function useScanAnswer<C extends Question>(
  channel: C,
  isWanted: () => boolean,
): ShallowRef<Answers[C] | null | undefined> {
  const scan = useScanStore()
  const notice = useNoticeStore()
  const answer: ShallowRef<Answers[C] | null | undefined> = shallowRef()
  let askedOf: OpenedScan | null = null
  watch(
    [() => scan.opened, isWanted],
    async ([opened, wanted]) => {
      if (opened === askedOf) return
      answer.value = opened?.isAbsent ? null : undefined
      askedOf = wanted && !opened?.isAbsent ? opened : null
      if (!askedOf) return
      const outcome = await bridge.request<Question>(channel, {})
      if (opened !== scan.opened) return
      answer.value = outcome.ok ? (outcome.value as Answers[C]) : null
      if (!outcome.ok) notice.refuse(outcome.message)
    },
    { immediate: true },
  )
  return answer
}

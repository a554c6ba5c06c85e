<script setup lang="ts">
import { useNoticeStore } from './notice-store.js'
import { useUndoStore } from './undo-store.js'

const notice = useNoticeStore()
const history = useUndoStore()
</script>

<template>
  <div v-if="notice.current" class="notice" :class="notice.current.kind">
    <p :role="notice.current.kind === 'error' ? 'alert' : 'status'">{{ notice.current.text }}</p>
    <button v-if="notice.current.offersUndo" class="quiet" @click="history.undo">Undo</button>
    <button class="quiet" @click="notice.clear">Dismiss</button>
  </div>
</template>

<style scoped>
.notice {
  position: fixed;
  bottom: 14px;
  z-index: 1;
  left: 50%;
  display: flex;
  align-items: center;
  gap: 12px;
  width: max-content;
  max-width: min(760px, 100vw - 40px);
  padding: 4px 6px 4px 14px;
  border: 1px solid var(--accent);
  border-radius: 6px;
  background: var(--accent-wash);
  box-shadow: 0 3px 12px #0002;
  overflow-wrap: anywhere;
  transform: translateX(-50%);
}
.error {
  border-color: var(--error);
  background: var(--error-wash);
  color: var(--error);
}
</style>

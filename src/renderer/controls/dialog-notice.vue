<script setup lang="ts">
import { useNoticeStore } from '../shell/notice-store.js'

// A modal dialog covers the window's own notice, so it shows that itself.
const notice = useNoticeStore()
notice.clear()
</script>

<template>
  <p v-if="notice.current" :class="notice.current.kind" aria-live="polite">{{ notice.current.text }}</p>
</template>

<style scoped>
p {
  margin-top: 8px;
  overflow-wrap: anywhere;
}
.error {
  color: var(--error);
}
</style>

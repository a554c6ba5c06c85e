<script setup lang="ts">
import { onMounted, useTemplateRef } from 'vue'

defineProps<{ title: string; closeLabel: string }>()

const dialog = useTemplateRef('dialog')
onMounted(() => dialog.value?.showModal())
</script>

<template>
  <dialog ref="dialog" class="card" :aria-label="title">
    <h2>{{ title }}</h2>
    <slot />
    <div class="row buttons">
      <button @click="dialog?.close()">{{ closeLabel }}</button>
      <slot name="buttons" />
    </div>
  </dialog>
</template>

<style scoped>
dialog {
  width: 680px;
  margin: auto;
  padding: 16px 20px;
  border-color: var(--control-border);
  color: inherit;
  box-shadow: 0 8px 40px #0005;
}
dialog::backdrop {
  background: #0006;
}
h2 {
  margin-bottom: 8px;
  font-size: 16px;
}
.buttons {
  justify-content: end;
  margin-top: 12px;
}
</style>

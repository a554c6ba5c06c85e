<script setup lang="ts" generic="Name extends string">
const props = defineProps<{ names: readonly Name[]; label: string }>()
const current = defineModel<Name>({ required: true })

function step({ currentTarget }: KeyboardEvent, by: number): void {
  const index = (props.names.indexOf(current.value) + by + props.names.length) % props.names.length
  current.value = props.names[index]
  ;((currentTarget as Element).children[index] as HTMLElement).focus()
}
</script>

<template>
  <div role="tablist" :aria-label="label" @keydown.left="step($event, -1)" @keydown.right="step($event, 1)">
    <button
      v-for="name in names"
      :key="name"
      role="tab"
      :aria-selected="name === current"
      :tabindex="name === current ? 0 : -1"
      @click="current = name"
    >
      {{ name }}
    </button>
  </div>
</template>

<style scoped>
div {
  display: flex;
}
button {
  height: 100%;
  min-height: 30px;
  padding: 0 9px;
  border: 0;
  border-radius: 0;
  background: none;
  color: var(--muted);
  font-weight: 600;
  outline-offset: -2px;
}
button[aria-selected='true'] {
  box-shadow: 0 -2px var(--accent) inset;
  color: var(--accent);
}
</style>

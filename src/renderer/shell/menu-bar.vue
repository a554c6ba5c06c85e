<script setup lang="ts">
import { onMounted, shallowRef } from 'vue'
import type { MenuEntry } from '../../ipc/commands.js'
import { bridge } from './bridge.js'

const menus = shallowRef<readonly MenuEntry[]>([])
const opened = shallowRef<string | null>(null)

/** A submenu's items stand in its place, each with its name. */
const itemsOf = ({ entries }: MenuEntry): MenuEntry[] =>
  entries.flatMap((entry) =>
    entry.entries.length > 0
      ? entry.entries.map((item) => ({ ...item, label: `${entry.label}: ${item.label}` }))
      : entry,
  )

async function show(label: string | null): Promise<void> {
  const outcome = await bridge.request('menu:list', {})
  if (outcome.ok) menus.value = outcome.value
  opened.value = label
}

function choose(id: string): void {
  opened.value = null
  void bridge.request('menu:click', { id })
}

function closeUnlessInside({ target }: Event): void {
  if (!(target as Element).closest('.menu-bar')) opened.value = null
}

onMounted(() => {
  void show(null)
  addEventListener('pointerdown', closeUnlessInside, true)
  addEventListener('focusin', closeUnlessInside)
  addEventListener('keydown', ({ key }) => key === 'Escape' && (opened.value = null))
})
</script>

<template>
  <!-- A click leaves the focus where it was, so that Undo knows the box that was typed in. -->
  <nav v-if="menus.length > 0" class="menu-bar" aria-label="Menus" @mousedown.prevent>
    <div v-for="menu in menus" :key="menu.label">
      <button
        :aria-expanded="opened === menu.label"
        @click="show(opened === menu.label ? null : menu.label)"
        @pointerenter="opened &&= menu.label"
      >
        {{ menu.label }}
      </button>
      <div v-if="opened === menu.label" class="card items">
        <template v-for="(item, index) in itemsOf(menu)" :key="index">
          <button v-if="item.label" :disabled="!item.isEnabled" @click="choose(item.id)">
            <span>{{ item.label }}{{ item.isChecked ? ' ✓' : '' }}</span>
            <span class="muted">{{ item.keys }}</span>
          </button>
          <hr v-else />
        </template>
      </div>
    </div>
  </nav>
</template>

<style scoped>
nav {
  display: flex;
  flex: none;
  padding-left: 8px;
  background: var(--surface);
}
button {
  display: flex;
  align-items: center;
  justify-content: space-between;
  gap: 32px;
  height: 22px;
  padding: 0 8px;
  border: 0;
  outline-offset: -2px;
}
button[aria-expanded='true'] {
  background: var(--accent-wash);
}
.items {
  position: absolute;
  z-index: 2;
  display: grid;
  padding: 4px;
  box-shadow: 0 4px 16px #0004;
}
.items > button {
  height: 26px;
}
hr {
  margin: 3px 0;
  border: 0;
  border-top: 1px solid var(--border);
}
</style>

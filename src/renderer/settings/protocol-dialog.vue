<script setup lang="ts">
import { onMounted, ref, shallowRef } from 'vue'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useViewStore } from '../viewer/view-store.js'
import { useSettingsStore } from './settings-store.js'
import DialogNotice from '../controls/dialog-notice.vue'
import ModalDialog from '../controls/modal-dialog.vue'

const notice = useNoticeStore()
const settings = useSettingsStore()
const view = useViewStore()
const names = shallowRef<readonly string[]>([])
const name = ref('')
/** Deleting takes a second press, since it cannot be undone. */
const doomed = ref('')

async function list(): Promise<void> {
  const outcome = await bridge.request('protocol:list', {})
  if (outcome.ok) names.value = outcome.value
}

async function save(): Promise<void> {
  if (settings.faulty) return notice.refuse(`Correct the setting “${settings.faulty.label}” first.`)
  const path = await notice.attempt(bridge.request('protocol:save', { name: name.value.trim(), ...settings.protocol }))
  if (path) notice.confirm(`Saved ${path}`)
  await list()
}

async function load(name: string): Promise<void> {
  const protocol = await notice.attempt(bridge.request('protocol:load', { name }))
  if (!protocol) return
  settings.follow(protocol)
  view.dialog = null
  notice.confirm(`The settings are those of “${name}”.`)
}

async function remove(name: string): Promise<void> {
  if (doomed.value !== name) return void (doomed.value = name)
  await notice.attempt(bridge.request('protocol:delete', { name }))
  doomed.value = ''
  await list()
}

onMounted(list)
</script>

<template>
  <ModalDialog title="Protocols" close-label="Close">
    <p class="muted">
      A protocol keeps the settings under a name, without the files and the μ map’s place. The command line takes it as
      <code>--protocol NAME</code>.
    </p>
    <div class="saved">
      <div v-for="saved in names" :key="saved" class="row">
        <span class="grow one-line">{{ saved }}</span>
        <button :aria-label="`Load ${saved}`" @click="load(saved)">Load</button>
        <button class="quiet" :aria-label="`Delete ${saved}`" @click="remove(saved)">
          {{ doomed === saved ? 'Delete for good' : 'Delete' }}
        </button>
      </div>
      <p v-if="names.length === 0" class="muted">None has been saved yet.</p>
    </div>
    <div class="row">
      <label for="protocol-name">Save the settings as</label>
      <input id="protocol-name" v-model="name" class="grow" type="text" maxlength="60" @keydown.enter="save" />
      <button class="primary" :disabled="!name.trim()" @click="save">
        {{ names.includes(name.trim()) ? 'Replace' : 'Save' }}
      </button>
    </div>
    <DialogNotice />
  </ModalDialog>
</template>

<style scoped>
.saved {
  display: grid;
  gap: 4px;
  max-height: 40vh;
  margin: 10px 0;
  padding: 8px 2px;
  overflow-y: auto;
  border-block: 1px solid var(--border);
}
</style>

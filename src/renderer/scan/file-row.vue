<script setup lang="ts">
import { computed } from 'vue'
import type { ExtraRole } from '../../ipc/file-roles.js'
import { FILE_ROLES } from '../../workflows/open/scan.js'
import { fileName } from '../controls/format.js'
import { useScanStore } from './scan-store.js'

const props = defineProps<{ fileRole: ExtraRole; path: string | undefined }>()

const scan = useScanStore()
const about = computed(() => FILE_ROLES[props.fileRole])
const offPath = computed(() => scan.opened?.switchedOff?.[props.fileRole])
</script>

<template>
  <div class="file" role="group" :aria-label="about.label" :data-role="fileRole" :title="about.help">
    <span class="muted">{{ about.label }}</span>
    <span v-if="path" class="one-line" :title="path">{{ fileName(path) }}</span>
    <span v-else-if="offPath" class="muted one-line" :title="offPath"
      ><s>{{ fileName(offPath) }}</s></span
    >
    <span v-else class="muted">{{ fileRole === 'geometry' ? 'From the counts' : 'None' }}</span>
    <button v-if="path" class="quiet" :disabled="scan.busy" @click="scan.remove(fileRole)">Remove</button>
    <button
      v-else
      class="quiet"
      :disabled="scan.busy"
      @click="fileRole === 'geometry' ? scan.askForGeometry() : scan.choose(fileRole)"
    >
      Add…
    </button>
  </div>
</template>

<style scoped>
.file {
  display: grid;
  grid-template-columns: 98px minmax(0, 1fr) auto;
  align-items: center;
}
.file > button {
  height: 21px;
}
</style>

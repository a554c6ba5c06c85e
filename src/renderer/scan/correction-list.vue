<script setup lang="ts">
import { computed, shallowRef } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { FILE_ROLES } from '../../workflows/open/scan.js'
import { fileName } from '../controls/format.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { correctionRows, type CorrectionRow } from './corrections.js'
import { useScanStore } from './scan-store.js'
import CommandButton from '../shell/command-button.vue'

const props = defineProps<{ opened: OpenedScan }>()

const scan = useScanStore()
const settings = useSettingsStore()
const rows = computed(() => correctionRows(scan.plan?.correctionStates ?? [], props.opened, settings.values))
/** The correction whose detail is unfolded. */
const explained = shallowRef<string | null>(null)

async function flip({ flip, isOn }: CorrectionRow): Promise<void> {
  settings.change(flip!.settings)
  if (flip!.roles.length > 0) await scan.switchFiles(flip!.roles, !isOn)
}
</script>

<template>
  <section aria-label="Corrections">
    <div class="row">
      <h2 class="grow">Corrections</h2>
      <CommandButton class="quiet" command="calibrate">Calibrate…</CommandButton>
    </div>
    <div v-for="row in rows" :key="row.name" class="correction" role="group" :aria-label="`Correction: ${row.name}`">
      <button
        role="switch"
        :aria-label="`Correct ${row.name}`"
        :aria-checked="row.isOn"
        :disabled="!row.flip || scan.busy"
        @click="flip(row)"
      />
      <span class="name">{{ row.name }}</span>
      <button
        class="quiet"
        :class="{ lacking: !row.isOn }"
        :title="row.detail"
        :aria-expanded="explained === row.name"
        @click="explained = explained === row.name ? null : row.name"
      >
        {{ row.word }}
      </button>
      <div v-if="explained === row.name" class="help">
        <p>{{ row.detail }}</p>
        <button v-for="role in row.wanted" :key="role" class="quiet" :disabled="scan.busy" @click="scan.choose(role)">
          Add {{ FILE_ROLES[role].label.toLowerCase() }}…
        </button>
      </div>
    </div>
    <button
      v-if="scan.calibrationPath && !opened.files.norm && !opened.switchedOff?.norm"
      class="quiet one-line use"
      :disabled="scan.busy"
      :title="scan.calibrationPath"
      @click="scan.useCalibration"
    >
      Use {{ fileName(scan.calibrationPath) }}
    </button>
  </section>
</template>

<style scoped>
.correction {
  display: grid;
  grid-template-columns: 34px minmax(0, 1fr) auto;
  align-items: center;
}
.use {
  max-width: 100%;
}
.name {
  text-transform: capitalize;
}
.correction > .quiet {
  height: 21px;
}
.correction > .lacking {
  color: var(--warning);
  font-weight: 600;
}
button[role='switch'],
button[role='switch']:hover:enabled {
  width: 26px;
  height: 15px;
  padding: 0;
  border: 0;
  border-radius: 8px;
  background: radial-gradient(circle at var(--knob, 7.5px) 50%, var(--surface) 5px, transparent 6px)
    var(--track, var(--muted));
}
button[aria-checked='true'] {
  --knob: 18.5px;
  --track: var(--accent);
}
</style>

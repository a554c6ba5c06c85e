<script setup lang="ts">
import { computed, reactive, shallowRef } from 'vue'
import type { CalibrationView } from '../../ipc/channels.js'
import { withoutFolders } from '../controls/format.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useScanStore } from '../scan/scan-store.js'
import { warningParts } from '../scan/warning-parts.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import CommandButton from '../shell/command-button.vue'
import DialogNotice from '../controls/dialog-notice.vue'
import EfficiencyMap from './efficiency-map.vue'
import ModalDialog from '../controls/modal-dialog.vue'
import NumberBox from '../controls/number-box.vue'

const LABELS = { diameterMm: 'Diameter (mm)', lengthMm: 'Length (mm)', bqPerMl: 'Activity (Bq/mL)' }

const notice = useNoticeStore()
const runs = useRunsStore()
const scan = useScanStore()
const settings = useSettingsStore()
const cylinder = reactive({ diameterMm: 0, lengthMm: 0, bqPerMl: 0 })
const found = shallowRef<CalibrationView | null>(null)
const isFilledIn = computed(() => Object.values(cylinder).every((value) => value > 0))

function plain(warning: string): string {
  const paths = scan.opened!.inputs.map(({ path }) => path)
  return warningParts(withoutFolders(warning, paths))
    .map(({ text, setting, role }) => ((setting ?? role) ? `“${text}”` : text))
    .join('')
}

async function calibrate(): Promise<void> {
  found.value = null
  found.value = await runs.attend(
    'calibration',
    bridge.request('calibration:start', { cylinder: { ...cylinder }, settings: settings.values }),
  )
}

async function save(): Promise<void> {
  const path = await notice.attempt(bridge.request('calibration:save', {}))
  if (!path) return
  scan.calibrationPath = path
  notice.confirm(`Saved ${path}. Add it to a scan as its Normalisation, and the image is in Bq/mL.`)
}
</script>

<template>
  <ModalDialog class="wide" title="Calibrate from a cylinder" close-label="Close">
    <p class="muted">
      The open scan must be of a uniform cylinder of water along the scanner’s axis. Give its inner size, and its
      activity at the start of the scan. The energy window and the other corrections are those in the form.
    </p>
    <div class="source">
      <label v-for="(label, key) in LABELS" :key="key">
        {{ label }}
        <NumberBox
          optional
          :value="cylinder[key] || undefined"
          :accepts="(value) => value > 0"
          @set="(value) => (cylinder[key] = value)"
          @clear="cylinder[key] = 0"
        />
      </label>
      <label>Isotope <input v-model="settings.texts.halfLife[0]" type="text" placeholder="From the file" /></label>
    </div>
    <progress
      v-if="runs.work?.kind === 'calibration'"
      aria-label="Progress of the calibration"
      :value="runs.work.fraction"
    />
    <div v-if="found" class="found" tabindex="0" role="group" aria-label="What was found">
      <p v-for="warning in found.warnings" :key="warning" class="caveat">{{ plain(warning) }}</p>
      <EfficiencyMap :map="found.map" />
      <dl>
        <template v-for="{ label, value } in found.facts" :key="label">
          <dt class="muted">{{ label }}</dt>
          <dd>{{ value }}</dd>
        </template>
      </dl>
    </div>
    <DialogNotice />
    <template #buttons>
      <CommandButton v-if="runs.work" command="stop">Stop</CommandButton>
      <button v-else :class="{ primary: !found }" :disabled="!isFilledIn || !scan.canRun" @click="calibrate">
        Calibrate
      </button>
      <button :class="{ primary: found }" :disabled="!found" @click="save">Save the calibration…</button>
    </template>
  </ModalDialog>
</template>

<style scoped>
dialog.wide {
  width: 820px;
}
.source {
  display: grid;
  grid-template-columns: repeat(4, minmax(0, 1fr));
  gap: 10px;
  margin: 8px 0;
}
input,
progress {
  width: 100%;
}
.found {
  display: grid;
  gap: 6px;
  max-height: calc(100vh - 300px);
  overflow-y: auto;
}
dl {
  display: grid;
  grid-template-columns: repeat(2, auto minmax(0, 1fr));
  gap: 0 10px;
  font-size: 12px;
}
</style>

<script setup lang="ts">
import { computed, reactive, shallowRef, watch } from 'vue'
import type { CalibrationView } from '../../ipc/channels.js'
import { settingsSchema } from '../../workflows/settings.js'
import { withoutFolders } from '../controls/format.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useScanStore } from '../scan/scan-store.js'
import { withoutFlags } from '../scan/warning-parts.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { bridge } from '../shell/bridge.js'
import { useNoticeStore } from '../shell/notice-store.js'
import CommandButton from '../shell/command-button.vue'
import DialogNotice from '../controls/dialog-notice.vue'
import EfficiencyMap from './efficiency-map.vue'
import ModalDialog from '../controls/modal-dialog.vue'
import NumberBox from '../controls/number-box.vue'

const LABELS = { diameterMm: 'Diameter (mm)', lengthMm: 'Length (mm)', bqPerMl: 'Activity (Bq/mL)' }
const ENERGY_LABELS = {
  low: 'Energy window from (keV)',
  high: 'Energy window to (keV)',
  resolution: 'Resolution, such as 0.14',
}
const [low, high] = settingsSchema.shape.energyWindow.unwrap().def.items
const ENERGY_RANGES = { low, high, resolution: settingsSchema.shape.energyResolution }

const notice = useNoticeStore()
const runs = useRunsStore()
const scan = useScanStore()
const settings = useSettingsStore()
const cylinder = reactive({ diameterMm: 0, lengthMm: 0, bqPerMl: 0 })
const found = shallowRef<CalibrationView | null>(null)
/** Kept apart from the form, where they would have no effect on a scan with no μ map, and be warned of. */
const energy = reactive({
  low: settings.values.energyWindow?.[0],
  high: settings.values.energyWindow?.[1],
  resolution: settings.values.energyResolution,
})
const isFilledIn = computed(() => Object.values(cylinder).every((value) => value > 0) && !energy.low === !energy.high)
const request = computed(() => {
  const { low, high, resolution } = energy
  const energyWindow: [number, number] | undefined = low && high ? [low, high] : undefined
  return { cylinder: { ...cylinder }, settings: { ...settings.values, energyWindow, energyResolution: resolution } }
})
// What is saved must be what the boxes say.
watch(request, () => (found.value = null))

function plain(warning: string): string {
  const paths = scan.opened!.inputs.map(({ path }) => path)
  return withoutFlags(withoutFolders(warning, paths))
}

async function calibrate(): Promise<void> {
  found.value = null
  const asked = request.value
  const answer = await runs.attend('calibration', bridge.request('calibration:start', asked))
  if (asked === request.value) found.value = answer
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
      activity at the start of the scan. The energies are for its scatter. The other corrections are those in the form.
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
      <label v-for="(label, key) in ENERGY_LABELS" :key="key">
        {{ label }}
        <NumberBox
          optional
          placeholder="From the file"
          :value="energy[key]"
          :accepts="(value) => ENERGY_RANGES[key].safeParse(value).success"
          @set="(value) => (energy[key] = value)"
          @clear="energy[key] = undefined"
        />
      </label>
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
  gap: 4px 10px;
  margin: 8px 0;
}
input,
progress {
  width: 100%;
}
.found {
  display: grid;
  gap: 6px;
  max-height: calc(100vh - 340px);
  overflow-y: auto;
}
dl {
  display: grid;
  grid-template-columns: repeat(2, auto minmax(0, 1fr));
  gap: 0 10px;
  font-size: 12px;
}
</style>

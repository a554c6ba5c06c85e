<script setup lang="ts">
import { computed } from 'vue'
import icon from '../../../resources/icon.svg'
import type { OpenedScan } from '../../ipc/channels.js'
import { convergenceSeries, oracleSeries } from '../lib/series.js'
import { useRunStore } from '../stores/run.js'
import { useScanStore } from '../stores/scan.js'
import HistoryChart from './history-chart.vue'
import ImageViewer from './image-viewer.vue'
import RunStatus from './run-status.vue'
import ScanSummary from './scan-summary.vue'
import SettingsForm from './settings-form.vue'
import RunButton from './run-button.vue'

defineProps<{ opened: OpenedScan }>()

const scan = useScanStore()
const run = useRunStore()
const convergence = computed(() => convergenceSeries(run.history))
const oracleCalls = computed(() => oracleSeries(run.history))
const cannotExport = computed(() => !run.result || run.exporting)
</script>

<template>
  <div class="screen">
    <header>
      <img :src="icon" alt="" width="24" height="24" />
      <h1>SimplexPET</h1>
      <button :disabled="scan.busy" @click="scan.choose('counts')">Open scan data…</button>
      <button class="quiet" :disabled="scan.busy" @click="scan.tryDemo">Demo</button>
      <span class="gap" />
      <button :disabled="cannotExport" @click="run.save('image')">Export image…</button>
      <button :disabled="cannotExport" @click="run.save('report')">Export report…</button>
    </header>
    <aside>
      <div class="panels">
        <ScanSummary :opened="opened" />
        <SettingsForm :opened="opened" />
      </div>
      <RunButton />
    </aside>
    <main>
      <ImageViewer class="wide" :summary="opened.summary" />
      <HistoryChart title="Convergence" y-label="Distance in objective" logarithmic :series="convergence" />
      <HistoryChart title="Oracle calls" y-label="Calls so far" :series="oracleCalls" />
      <RunStatus class="wide" :opened="opened" />
    </main>
  </div>
</template>

<style scoped>
.screen {
  display: grid;
  grid-template: 46px minmax(0, 1fr) / 340px minmax(0, 1fr);
  height: 100%;
}
header {
  display: flex;
  grid-column: 1 / -1;
  align-items: center;
  gap: 8px;
  padding: 0 12px 0 16px;
  border-bottom: 1px solid var(--border);
  background: var(--surface);
}
h1 {
  margin-right: 12px;
  font-size: 15px;
  font-weight: 600;
}
.gap {
  flex: 1;
}
aside {
  display: grid;
  grid-template: minmax(0, 1fr) auto / minmax(0, 1fr);
  border-right: 1px solid var(--border);
  background: var(--surface);
}
.panels {
  overflow-y: auto;
  scrollbar-gutter: stable;
}
.panels > * {
  padding: 10px 8px 10px 16px;
}
.panels > * + * {
  border-top: 1px solid var(--border);
}
main {
  display: grid;
  grid-template: minmax(0, 3fr) minmax(0, 2fr) auto / minmax(0, 3fr) minmax(0, 2fr);
  gap: 10px;
  padding: 10px 12px;
}
.wide {
  grid-column: 1 / -1;
}
</style>

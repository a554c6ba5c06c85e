<script setup lang="ts">
import icon from '../../../resources/icon.svg'
import type { OpenedScan } from '../../ipc/channels.js'
import { useViewStore, type Screen } from '../viewer/view-store.js'
import AlignScreen from '../align/align-screen.vue'
import CommandButton from './command-button.vue'
import CompareScreen from '../runs/compare-screen.vue'
import CorrectionList from '../scan/correction-list.vue'
import ExperimentScreen from '../runs/experiment-screen.vue'
import FitScreen from '../fit/fit-screen.vue'
import ImageScreen from '../viewer/image-screen.vue'
import RunButton from '../runs/run-button.vue'
import RunStatus from '../runs/run-status.vue'
import ScanSummary from '../scan/scan-summary.vue'
import ScannerScreen from '../scan/scanner-screen.vue'
import SettingsForm from '../settings/settings-form.vue'
import TabList from '../controls/tab-list.vue'

/** The experiment alone needs no scan. */
defineProps<{ opened: OpenedScan | null }>()

const SCREENS: readonly Screen[] = ['Scanner', 'Align', 'Image', 'Compare', 'Data fit', 'Experiment']

const view = useViewStore()
</script>

<template>
  <div class="screen">
    <header>
      <div class="row start">
        <img :src="icon" alt="" width="24" height="24" />
        <h1 class="grow">SimplexPET</h1>
        <CommandButton command="open">Open scan data…</CommandButton>
      </div>
      <TabList v-model="view.screen" class="tabs" :names="opened ? SCREENS : ['Experiment']" label="Screens" />
      <span class="grow" />
      <CommandButton class="quiet" command="demo">Demo</CommandButton>
      <CommandButton command="saveStudy">Save study</CommandButton>
      <CommandButton command="exportImage">Export image…</CommandButton>
      <CommandButton command="exportReport">Export report…</CommandButton>
    </header>
    <main v-if="!opened || view.screen === 'Experiment'" class="alone">
      <ExperimentScreen />
    </main>
    <template v-else>
      <aside aria-label="Scan and settings">
        <div class="panels">
          <ScanSummary :opened="opened" />
          <CorrectionList v-if="!opened.isAbsent && opened.kind !== 'matrix'" :opened="opened" />
          <SettingsForm :opened="opened" />
        </div>
        <RunButton />
      </aside>
      <main>
        <ScannerScreen v-if="view.screen === 'Scanner'" :opened="opened" />
        <AlignScreen v-else-if="view.screen === 'Align'" :opened="opened" />
        <ImageScreen v-else-if="view.screen === 'Image'" />
        <FitScreen v-else-if="view.screen === 'Data fit'" />
        <CompareScreen v-else />
        <RunStatus :opened="opened" />
      </main>
    </template>
  </div>
</template>

<style scoped>
.screen {
  display: grid;
  grid-template: 40px minmax(0, 1fr) / 320px minmax(0, 1fr);
  flex: 1;
  min-height: 0;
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
  font-size: 15px;
  font-weight: 600;
}
.start {
  width: 294px;
}
.tabs {
  align-self: stretch;
  margin-left: 12px;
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
  padding: 7px 8px 7px 16px;
}
.panels > * + * {
  border-top: 1px solid var(--border);
}
main {
  display: grid;
  grid-template: minmax(0, 1fr) auto / minmax(0, 1fr);
  gap: 8px;
  padding: 8px 10px;
}
@media (width < 1260px) {
  header {
    gap: 4px;
  }
  .tabs > :deep(button),
  header > button {
    padding: 0 6px;
  }
  header > .quiet {
    display: none;
  }
}
.alone {
  grid-column: 1 / -1;
  grid-template-rows: minmax(0, 1fr);
}
</style>
